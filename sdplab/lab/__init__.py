"""What the notebooks and the benchmarks are built from. No solver imports any of it.

Job                       Modules
Write a lesson            lesson, parameters, trials
Check a claim             truth, evidence, faults, claims, naive
Draw                      plots, pictures, diagrams, explorers, scorecard, advantage
Measure a solver          benchmarks, results, passes, shortcuts, wells
Find and run notebooks    paths, course, notebooks, runner, execution
Test the checks           mutants, first_failure

Import the modules one by one. This file imports none, so that the command line need not load
Matplotlib. The modules of the first three jobs import no solver but the paper's, so that a lesson
on one of its lemmas need not load the others.
"""
