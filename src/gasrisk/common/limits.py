"""Sizes past which gasrisk refuses before it allocates. All are our choice, well above real use."""

FILE_BYTES = 8 * 2**30  # a vector file, or an archive once unpacked
TEXT_BYTES = 2**30  # a file that is decoded in memory: CSV, GeoJSON, JSON
STUDY_BYTES = 2**22
NESTING = 32  # brackets inside one another, in a study, a JSON file or a cell
SECTIONS = 5_000_000
VERTICES = 100_000_000
SMALLEST_CELL_M = 0.01
GRID_CELLS = 2 * 10**11  # the grid's bounding box
GRID_SIDE = 2_000_000
COMPUTED_CELLS = 3 * 10**10  # the tiles that a pipe reaches
POPULATION_CELLS = 200_000_000  # raster cells over the network's bounding box
REACH_M = 100_000.0  # the farthest that one accident may kill
