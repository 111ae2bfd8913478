"""Steps (ii) and (iii) on the driver: from shared-neighbour counts to communities. No Spark here."""
