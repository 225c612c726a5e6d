"""What Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), print.

These are only compared with. No result is computed from them.
"""

SEARCH_NODES = 10
MOST_LINKS_NAMED = 21  # in the text on that search
RUNS = 1000  # behind each simulated mean
# Stated for the double star under vm before three sizes were added, and taken for all curves.
LARGEST_SIMULATED = 1000

# The family that is said to be slowest under each rule.
SLOWEST = {"ld": "lollipop", "vm": "barbell", "ip": "double-star"}

# At N = 10: the networks that are said to be the slowest with their number of links.
NAMED_WINNERS = {
    "ld": (
        "lollipop:10,clique=3",
        "lollipop:10,clique=4",
        "lollipop:10,clique=5",
        "lollipop:10,clique=6",
    ),
    "vm": (
        "barbell:10,clique=3",
        "barbell:10,clique=3,clique2=4",
        "barbell:10,clique=4",
        "barbell:10,clique=5",
    ),
    "ip": ("double-star:10",),
}
# What the other winners are said to be "close to", and which of them.
CLOSE_TO = {
    "ld": ("lollipop", "at other M"),
    "vm": ("barbell", "at other M"),
    "ip": ("double-star", "at M slightly above 9"),
}
VM_PEAKS = (11, 13, 15)

# The scans: for each family, its rule, and the number that divides N to give the slowest clique.
SCANS = {"lollipop": ("ld", 2), "barbell": ("vm", 3)}

ORDERS = {
    "lollipop": {"ld": 3, "vm": 2, "ip": 2},
    "barbell": {"ld": 3, "vm": 3, "ip": 2},
    "double-star": {"ld": 1, "vm": 1, "ip": 3},
}
# In the twelve systems every configuration has the order above, except that these have n ln n.
N_LOG_N = {
    ("lollipop", "ip", "lower"): ("III", "IV", "V"),
    ("barbell", "ip", "lower"): ("II", "III", "IV"),
}
LINK_DYNAMICS_BOUND_ORDER = 3
MEAN_FIELD_ORDERS = {"vm": 0, "ip": 1}  # on the double star

# On the double star of 2n nodes: a common factor, and a polynomial for each configuration.
MEETING_TIMES = {
    "ld": (
        "(2*n - 1) / (n * (2*n + 3))",
        (
            "n**2 + 2*n + 2",
            "(2*n**2 + 2*n + 1) / 2",
            "(4*n**2 + 3*n + 3) / 2",
            "(4*n**2 + 5*n + 6) / 2",
            "(4*n**2 - n + 2) / 2",
        ),
    ),
    "vm": (
        "1 / (2*n * (2*n + 3))",
        (
            "2*n * (6*n - 1)",
            "5*n * (2*n - 1)",
            "2*n * (2*n**2 + 5*n - 2)",
            "n * (4*n**2 + 12*n - 1)",
            "4*n**3 + 8*n**2 - 11*n + 4",
        ),
    ),
    "ip": (
        "n / (n**3 + n + 3)",
        (
            "n**4 - 2*n**3 + 5*n**2 - 4*n + 5",
            "(2*n**4 - 5*n**3 + 10*n**2 - 9*n + 7) / 2",
            "(n**5 + n**4 - 3*n**3 + 10*n**2 - 7*n + 8) / 2",
            "(n**5 + n**4 - 2*n**3 + 10*n**2 - 6*n + 11) / 2",
            "(n**5 + n**4 - 4*n**3 + 8*n**2 - 4*n + 3) / 2",
        ),
    ),
}

# Fitted exponents: family, rule, the largest N behind the fit, and the value.
EXPONENTS = (
    ("lollipop", "ld", LARGEST_SIMULATED, 3.03),
    ("lollipop", "vm", LARGEST_SIMULATED, 2.11),
    ("lollipop", "ip", LARGEST_SIMULATED, 1.89),
    ("barbell", "ld", LARGEST_SIMULATED, 2.94),
    ("barbell", "vm", LARGEST_SIMULATED, 3.12),
    ("barbell", "ip", LARGEST_SIMULATED, 1.81),
    ("double-star", "ld", LARGEST_SIMULATED, 1.00),
    ("double-star", "vm", LARGEST_SIMULATED, 0.88),
    ("double-star", "vm", 5624, 1.00),
    ("double-star", "ip", LARGEST_SIMULATED, 2.90),
)

# Simulated means on the double star under vm, by N.
DOUBLE_STAR_TIMES = {1778: 446.78, 3162: 781.06, 5624: 1415.3}
