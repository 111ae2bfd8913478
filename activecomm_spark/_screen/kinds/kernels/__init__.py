"""Pure functions of arrays, which import no Spark."""
