"""The solid Great Pyramid by NGSolve at fourth order, in mm, MPa and Hz. `make references` recomputes it."""

BASE, HEIGHT = 230.363, 146.5
POINTS = {
    "base": (0, 0, 0),
    "quarter": (0, 0, HEIGHT / 4),
    "half height": (0, 0, HEIGHT / 2),
    "aside": (BASE / 4, 0, HEIGHT / 4),
}

# Each value, and how good it is as a share of itself.
VALUES = {
    "one lift": {
        "apex settlement": (3.4763, 5e-4),
        "settlement at half height": (2.8837, 5e-4),
        "von Mises mean": (0.8170, 5e-4),
        "von Mises p95": (1.363, 3e-3),
        "σzz at base": (-2.211, 5e-4),
    },
    "sequential": {
        "apex settlement": (0.1177, 3e-3),
        "settlement at half height": (1.9769, 5e-4),
        "von Mises mean": (0.8019, 5e-4),
        "von Mises p95": (1.398, 3e-3),
        "σzz at base": (-2.266, 5e-4),
    },
    "continuous": {
        "greatest settlement": (1.5970, 5e-4),
        "settlement at quarter": (1.4071, 5e-4),
        "settlement at half height": (1.4233, 5e-4),
        "settlement at aside": (0.9322, 5e-4),
        "σzz at quarter": (-1.642, 3e-3),
        "σzz at half height": (-1.035, 3e-3),
        "σzz at aside": (-1.103, 3e-3),
    },
    "modes": {
        f"frequency {number}": (value, 2e-4)
        for number, value in enumerate((6.6056, 6.6056, 9.4016, 10.6098, 11.3144, 11.3144, 14.174, 14.894), 1)
    },
}


def expected(analysis):
    return {name: value for name, (value, _) in VALUES[analysis].items()}
