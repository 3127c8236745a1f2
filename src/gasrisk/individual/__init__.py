"""Individual risk on grids and at points, and its contours."""
