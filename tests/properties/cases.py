"""Random cases, as the tables of a case file, from a model one metre wide to Khufu's pyramid.

Lengths are drawn as shares of the monument, so that most cases are valid, and none is filtered out.
"""

import math

from hypothesis import strategies as st

LAYOUTS = ("quad", "none", "single", "double", "adaptive")
_FACES_AND_TERRACES = (("stepped", False), ("stepped", True), ("smooth", True))


def shares(least, most):
    """Tenths of the range, which make faces and planes coincide, or thousandths, which make them graze."""
    steps = st.integers(0, 10).map(lambda tenths: 100 * tenths) | st.integers(0, 1000)
    return steps.map(lambda step: least + (most - least) * step / 1000)


@st.composite
def cases(draw, layouts=LAYOUTS):
    """Any shape with any ramps, stages and interior, and a coarse mesh."""
    layout, base = draw(st.sampled_from(layouts)), draw(st.sampled_from([230.363, 1.0, 7.3, 40.0, 108.5]))
    monument, rows = draw(_monuments(base, layout))
    block = base / draw(st.sampled_from([60, 181.4, 100]))
    size = max(base, rows[-1][0]) * draw(shares(0.5, 0.15))
    case = {
        "gravity": draw(st.sampled_from([9.81, 1.62, 981.0])),
        "monument": monument | {"block_width": block, "course_height": block * draw(shares(0.4, 0.7))},
        "ramps": {"layout": layout},
        "material": draw(_materials()),
        "stages": draw(_stages(rows[-1][0], layout)),
        "mesh": {"size": size, "edge_size": size * draw(shares(1, 0.4))},
        "probes": [{"name": "axis", "at": [0, 0, rows[-1][0] * draw(shares(0, 1))]}],
    }
    if layout != "none":
        case["ramps"] |= {
            "grade": draw(shares(16, 5)),
            "lane": draw(st.sampled_from(["plain", "parapet"])),
            "lane_width": block * draw(shares(3, 1)),
        }
    return case | draw(_interiors(rows))


@st.composite
def stepped_cases(draw):
    """Such a case with few courses, which are stepped or have a core of macro-terraces, or both."""
    case = draw(cases())
    monument, (faces, terraces) = case["monument"], draw(st.sampled_from(_FACES_AND_TERRACES))
    base = monument["base"] if "base" in monument else monument["profile"][0][1]
    height = monument["height"] if "height" in monument else monument["profile"][-1][0]
    block = max(base, height) / draw(shares(30, 50))
    course = block * draw(shares(0.56, 0.8))
    monument |= {"faces": faces, "block_width": block, "course_height": course}
    case["mesh"] = {"size": base / 3, "edge_size": course * draw(shares(3, 6))}
    case["probes"][0]["at"][2] /= 2
    if "grade" in case["ramps"]:
        case["ramps"] |= {"grade": draw(shares(20, 14)), "lane_width": 3 * block}
    if terraces:
        step = base * draw(shares(0.1, 0.2))
        case["terraces"] = {"enabled": True, "step_height": step, "ledge": step * draw(shares(0.5, 1))}
    return case


def _materials():
    """From rammed earth to granite."""
    return st.fixed_dictionaries(
        {
            "youngs_modulus": shares(10.5, 8).map(lambda power: 10**power),
            "poisson_ratio": shares(0, 0.49),
            "density": shares(1500, 3000),
        }
    )


@st.composite
def _monuments(draw, base, layout):
    """Return the section, and its rows (z, width in x, width in y). Most shapes suit their layout."""
    anything = layout == "none" or draw(st.integers(0, 9)) == 9
    oblong = (anything or layout in ("single", "double")) and draw(st.booleans())
    base_y, height = base * (draw(shares(0.6, 1.3)) if oblong else 1), base * draw(shares(0.7, 0.3))
    kind = draw(st.sampled_from(["pointed", "cut off", "bent", *(["steps", "shaft"] if anything else [])]))
    sides = {"base": base, "base_y": base_y} if oblong else {"base": base}
    if kind == "pointed":
        return sides | {"height": height}, [(0, base, base_y), (height, 0, 0)]
    if kind == "cut off":
        left, angle = draw(shares(0.5, 0.01)), math.degrees(math.atan2(2 * height, base))
        top = (height * (1 - left), base * left, base_y * left)
        return sides | {"height": top[0], "face_angle": angle}, [(0, base, base_y), top]
    if kind == "bent":
        up, left = draw(shares(0.3, 0.7)), draw(shares(0, 0.1))
        outline = [(0, 1), (up, 1 - up * draw(shares(0.7, 1))), (1, left)]
    elif kind == "shaft":
        outline = [(0, 1), (draw(shares(4, 12)), draw(shares(1, 0.6))), (13, 0)]
    else:
        count, batter, ledge = draw(st.integers(2, 4)), draw(shares(0, 0.1)), draw(shares(0.12, 0.01))
        feet = [(step / count, 1 - step * (batter + ledge)) for step in range(count)]
        outline = [row for k, (z, w) in enumerate(feet) for row in ((z, w), ((k + 1) / count, w - batter))]
    rows = [(round(z * height, 3), round(w * base, 3), round(w * base_y, 3)) for z, w in outline]
    return {"profile": [list(row if oblong else row[:2]) for row in rows]}, rows


@st.composite
def _stages(draw, height, layout):
    cuts = [
        st.fixed_dictionaries({"lifts": st.integers(1, 8)}),
        st.lists(shares(0.05, 0.95), min_size=1, max_size=3, unique=True).map(
            lambda ends: {"heights": sorted(height * end for end in ends)}
        ),
    ]
    if layout != "none":
        cuts += [st.just({"cut": "turns"}), shares(2, 0).map(lambda log: {"every": f"{10**log:g} years"})]
    mode, backfill = draw(st.sampled_from(["sequential", "snapshot"])), draw(st.sampled_from([2, 0, 1, 3]))
    return draw(st.one_of(cuts)) | {"mode": mode, "backfill": backfill}


@st.composite
def _interiors(draw, rows):
    (_, x, y), height, tables = rows[0], rows[-1][0], {}
    for section, wider, more in (("voids", 1, {}), ("inserts", 1.2, {"material": "granite"})):
        rooms = draw(st.lists(_rooms(wider * x, wider * y, height), max_size=2, unique_by=str))
        tables[section] = [room | more | {"name": f"{section} {k}"} for k, room in enumerate(rooms)]
    if draw(st.booleans()):
        tables["foundation"] = {"depth": x * draw(shares(0.05, 1)), "margin": x * draw(shares(0, 0.5))}
    if draw(st.integers(0, 2)) == 2:
        tables["knoll"] = {
            "x": [x * draw(shares(-0.2, -0.4)), x * draw(shares(0.1, 0.3))],
            "y": [y * draw(shares(-0.2, -0.4)), y * draw(shares(0.1, 0.3))],
            "height": min(x, height) * draw(shares(0.1, 0.02)),
            "face_angle": draw(shares(90, 40)),
        }
    return tables


@st.composite
def _rooms(draw, x, y, height):
    """A room may lie within the stone, break through a face or a ramp, or reach below the base."""
    shape, floor = draw(st.sampled_from(["box", "gable", "passage"])), height * draw(shares(-0.05, 0.45))
    west, south = x * draw(shares(-0.3, 0.2)), y * draw(shares(-0.3, 0.2))
    width, tall = x * draw(shares(0.2, 0.02)), height * draw(shares(0.25, 0.05))
    room = {"shape": shape, "refinement": draw(shares(1, 3))}
    if shape == "passage":
        end = [x * draw(shares(-0.6, 0.6)), y * draw(shares(0.6, -0.6)), height * draw(shares(0, 0.5))]
        return room | {"start": [west, south, floor], "end": end, "width": width / 2, "height": tall / 2}
    room |= {"x": [west, west + width], "y": [south, south + y * draw(shares(0.05, 0.55))]}
    room["z"] = [floor, floor + tall]
    if shape == "gable":
        room |= {"eaves": floor + tall * draw(shares(0, 0.9)), "ridge": draw(st.sampled_from("xy"))}
    return room
