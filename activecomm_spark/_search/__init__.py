"""The exact top Q by any statistic that has upper bounds. The paper's step (i), rings and suspects all use it."""
