"""Steps (i) and (ii): bounds, the search for the top Q, and what their neighbourhoods share."""
