"""The limits that keep memory independent of the graph. They change speed, never a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    # Rows of a tile, and vertices of a group, at 8 bytes an id. Longer ids and weights lower both.
    tile_rows: int = 4_000_000
    group_vertices: int = 2_000_000
    # Tiles number half the square of the groups, so from this many on, groups first grow to a larger size.
    many_groups: int = 256
    large_group_vertices: int = 16_000_000
    # A tile is not made smaller than this to occupy idle cores: a Python task costs more than it saves.
    least_tile_rows: int = 400_000
    # What one group holds of a wave of neighbourhoods. It also caps a kernel's working matrices.
    wave_bytes: int = 32 << 20
    # The tier bound is worked out from this many neighbours up; below, computing Ψ1 is as cheap.
    tier_neighbours: int = 64
    # Neighbourhood members visited only to count the equals of rank Q, on top of 16 for each edge.
    level_members: int = 1 << 28

    @property
    def small_table_values(self) -> int:
        """A table of up to so many is searched in one partition: a shuffle would cost more than all its work."""
        return self.tile_rows // 40

    @property
    def chunk_bytes(self) -> int:
        """The input that is packed at a time: a tile's worth of bare rows."""
        return 16 * self.tile_rows


DEFAULT = Budget()
