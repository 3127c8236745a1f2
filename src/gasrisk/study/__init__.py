"""Study files, and the runs that carry them from inputs to a result folder."""
