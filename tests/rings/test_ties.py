import numpy as np
import pytest

from activecomm_spark._rings.kernels.ties import Counts, Crossing, Ties

SIZE, SETS = 30, 6


@pytest.mark.parametrize("seed", range(5))
def test_counts_from_two_tiles_add_up_to_the_product_of_sets_and_adjacency(seed):
    """Two groups of SIZE vertices, and the ties that the first hears of."""
    random = np.random.default_rng(seed)
    upper = np.triu(random.random((2 * SIZE, 2 * SIZE)) < 0.06, 1)
    adjacency = upper + upper.T.astype(int)
    degrees = adjacency.sum(axis=1)
    is_member = (random.random((SETS, 2 * SIZE)) < 0.3) & (degrees > 0)
    is_member[2] = False

    def members(group):
        sets, vertices = np.nonzero(is_member[:, group * SIZE :][:, :SIZE])
        return Counts.of_members(Ties.of_members(group, sets, vertices, degrees[group * SIZE + vertices]), SIZE)

    ends, (far, near) = np.nonzero(upper[:SIZE, :SIZE]), np.nonzero(upper[:SIZE, SIZE:])
    within = Crossing.within(0, SIZE, ends, [degrees[end] for end in ends]).ties_to(members(0))
    across = Crossing(0, (SIZE, SIZE), near, far, degrees[far]).ties_to(members(1))
    tied = Counts.add([Counts.add([across]), within]).as_ties()

    ties = (is_member @ adjacency)[:, :SIZE]
    expected = [(s, v, degrees[v], ties[s, v], is_member[s, v]) for s, v in np.argwhere(ties | is_member[:, :SIZE])]
    assert sorted(zip(tied.sets, tied.vertices, tied.degrees, tied.ties, tied.inside, strict=True)) == expected
