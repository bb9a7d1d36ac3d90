"""For the notebooks only: claims and their evidence, figures, benchmarks, and the runner.

The modules are imported one by one, so that the command line need not load Matplotlib.
"""
