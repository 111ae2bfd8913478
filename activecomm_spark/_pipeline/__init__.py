"""The steps of a run in order: read -> graph -> search -> write. The API and the command both call these."""
