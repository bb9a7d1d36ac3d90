"""The lessons' names. A name starts with its part and its place there, as in "3-1_lanczos"."""

PATTERN = "[0-9]-[0-9]_*.ipynb"
# These import only NumPy, SciPy and Matplotlib, so that they run in any hosted Jupyter.
STANDALONE = ("1-2_from_scratch", "2-1_dequantization")

# The first two releases numbered the lessons from 00 to 18. Those names still find them.
RENAMED = {
    "00_tour": "1-1_tour",
    "01_quantum_or": "2-2_quantum_or",
    "02_oracle_and_haar": "2-3_rows_and_directions",
    "03_sdp_as_a_game": "4-1_sdp_as_a_game",
    "04_coordinate_estimator": "2-4_coordinate_estimator",
    "05_lanczos": "3-1_lanczos",
    "06_gibbs_moments": "3-2_gibbs_moments",
    "07_gibbs_estimator": "3-3_gibbs_estimator",
    "08_direct_solver": "4-3_direct_solver",
    "09_matrix_player": "4-4_matrix_player",
    "10_constraint_player": "4-5_constraint_player",
    "11_two_sided_solver": "4-6_two_sided_solver",
    "12_realification": "4-7_complex_matrices",
    "13_scaling": "5-1_running_times",
    "14_applications": "6-1_your_own_sdp",
    "15_beyond_the_paper": "6-4_beyond_the_paper",
    "16_scorecard": "5-3_scorecard",
    "17_from_scratch": "1-2_from_scratch",
    "18_quantum_advantage": "5-2_quantum_advantage",
}


def number(name: str) -> str:
    """Return a lesson's number: "3-1" for "3-1_lanczos"."""
    return name.partition("_")[0]


def current_name(name: str) -> str:
    """Return today's name for a released number or name. Any other is returned as it is."""
    padded = name.zfill(2)  # "5" stands for "05"
    for released, current in RENAMED.items():
        if padded in (released, number(released)):
            return current
    return name
