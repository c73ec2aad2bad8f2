"""The finished shape: origin at the centre of the base, x east, y north, z up, in metres."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from structural.errors import InputError
from structural.geometry.tiers import Level, Tier, Widths, profile_fault

BLOCK_WIDTH = 1.27
COURSE_HEIGHT = 0.71

FACES = ("smooth", "stepped")
MOST_COURSES = 5000

_ROUNDING = 1e-9  # m, so that a bed at the height of a ledge lies on it


@dataclass(frozen=True)
class Monument:
    """A solid that is `base` wide on the ground and `top_side` wide at `height`, from west to east.

    From south to north it is as wide, or else `base_y` and `top_side_y`. Its faces are plane between the
    `breaks`. `pyramid` and `profiled` make one.

    `courses` are the surveyed thicknesses of the lowest courses; the others are `course_height` thick. With
    "stepped" `faces`, each whole course is a prism as wide as the smooth monument at its bed.
    """

    base: float
    height: float
    top_side: float = 0.0
    course_height: float = COURSE_HEIGHT
    block_width: float = BLOCK_WIDTH
    base_y: float | None = None
    top_side_y: float | None = None
    breaks: tuple[Level, ...] = ()
    faces: str = "smooth"
    courses: tuple[float, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if not all(0 < length < math.inf for length in self.levels[0][1:] + self.levels[-1][:1]):
            raise InputError(f"{self} has no volume. Give positive lengths.")
        if fault := profile_fault(self.levels):
            raise InputError(f"The profile {[list(level) for level in self.levels]} {fault}.")
        object.__setattr__(self, "courses", tuple(map(float, self.courses)))  # a list could not be hashed
        if not all(length > 0 for length in (self.course_height, self.block_width, *self.courses)):
            raise InputError(f"{self} has blocks of no volume. Give positive lengths.")
        if self.faces not in FACES:
            raise InputError(f"{self.faces!r} is not a kind of face. Use one of {', '.join(FACES)}.")
        if self.stepped and not 0 < self.course_count <= MOST_COURSES:
            raise InputError(
                f"Stepped faces need 1 to {MOST_COURSES:,} whole courses, and there are "
                f"{self.course_count:,}. Change the height of a course."
            )

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """The profile from the ground to the top. Two levels at one height make a ledge."""
        base_y = self.base if self.base_y is None else self.base_y
        top_y = self.top_side * (base_y / (self.base or 1)) if self.top_side_y is None else self.top_side_y
        return Level(0.0, self.base, base_y), *self.breaks, Level(self.height, self.top_side, top_y)

    @cached_property
    def tiers(self) -> tuple[Tier, ...]:
        """The parts between the breaks, from the ground up."""
        return tuple(Tier(foot, head) for foot, head in pairwise(self.levels) if head.z > foot.z)

    @property
    def stepped(self) -> bool:
        """Whether the solid is made of its courses."""
        return self.faces == "stepped"

    @cached_property
    def parts(self) -> tuple[Tier, ...]:
        """The convex pieces of the solid from the ground up: its tiers, or its courses if it is stepped."""
        if not self.stepped:
            return self.tiers
        return tuple(
            Tier(Level(bed, *self.widths(bed)), Level(top, *self.widths(bed)))
            for bed, top in pairwise(self.beds)
        )

    @property
    def top(self) -> float:
        """The height of the solid, which is that of its whole courses if it is stepped."""
        return self.parts[-1].head.z

    @cached_property
    def course_count(self) -> int:
        """The number of whole courses."""
        return self.course_at(self.height)

    @cached_property
    def beds(self) -> tuple[float, ...]:
        """The height of the bed of each whole course, and then of the top of the last."""
        return tuple(map(self.bed, range(self.course_count + 1)))

    @cached_property
    def _surveyed_beds(self) -> tuple[float, ...]:
        return 0.0, *(round(z, 9) for z in accumulate(self.courses))

    def bed(self, course: int) -> float:
        """Return the height of the bed of a course, counted from 0, as if they went on above the top."""
        if 0 <= course < len(self.courses):
            return self._surveyed_beds[course]
        return self._surveyed_beds[-1] + (course - len(self.courses)) * self.course_height

    def thickness(self, course: int) -> float:
        """Return the thickness of a course, counted from 0."""
        return self.courses[course] if 0 <= course < len(self.courses) else self.course_height

    def course_at(self, z: float) -> int:
        """Return the course, counted from 0, whose bed is the highest at or below `z`."""
        surveyed = self._surveyed_beds
        if z + _ROUNDING < surveyed[-1]:
            return bisect_right(surveyed, z + _ROUNDING) - 1
        return len(self.courses) + math.floor((z - surveyed[-1]) / self.course_height + _ROUNDING)

    def nearest_course(self, z: float) -> int:
        """Return the course, counted from 0, whose bed is nearest to `z`."""
        below = self.course_at(z)
        return below + (z - self.bed(below) > self.thickness(below) / 2)

    @cached_property
    def square(self) -> bool:
        """Whether every horizontal section is a square."""
        return all(level.x == level.y for level in self.levels)

    @property
    def plain(self) -> bool:
        """Whether it is square with four plane faces, as the paper's closed forms assume."""
        return self.square and not self.breaks

    @property
    def span(self) -> float:
        """The longer side of the base."""
        return max(self.widths(0.0))

    @property
    def slope(self) -> float:
        """Rise over run of the south face at the ground: tan β, which is infinite for a wall."""
        tier = self.tiers[0]
        return 2 * tier.height / (tier.foot.y - tier.head.y) if tier.foot.y > tier.head.y else math.inf

    @property
    def face_angle(self) -> float:
        """The angle β between the south face and the ground, in radians."""
        return math.atan(self.slope)

    @property
    def least_face_angle(self) -> float:
        """The angle of the flattest face that is no ledge, in radians."""
        return math.atan2(1, max(max(tier.batters) for tier in self.tiers))

    @property
    def apex_height(self) -> float:
        """The height at which two opposite faces of the top tier first meet: (B/2) tan β for a pyramid."""
        tier = self.tiers[-1]
        pairs = zip(tier.foot[1:], tier.head[1:], strict=True)
        rises = (foot * (tier.height / (foot - head)) for foot, head in pairs if foot > head)
        return tier.foot.z + min(rises, default=math.inf)

    @property
    def volume(self) -> float:
        """The volume in m³ with every channel filled."""
        return sum(part.volume for part in self.parts)

    def widths(self, z: float, quarters: int = 0) -> Widths:
        """Return the widths along x and y at height `z`; at a ledge, those of what stands on it.

        After an odd number of `quarters` of a turn about the axis, the two change places.
        """
        x, y = next((tier for tier in self.tiers if z < tier.head.z - _ROUNDING), self.tiers[-1]).widths(z)
        return (y, x) if quarters % 2 else (x, y)

    def side(self, z: float) -> float:
        """Return the side of the section at height `z`, the shorter if they differ."""
        return min(self.widths(z))


def profiled(
    profile: Iterable[Sequence[float]],
    *,
    course_height: float = COURSE_HEIGHT,
    block_width: float = BLOCK_WIDTH,
) -> Monument:
    """Return the monument with these rows, from the ground up: (z, width) or (z, width in x, width in y).

    Two rows at one height make a ledge, and two of one width a vertical wall.
    """
    rows = [list(map(float, row)) for row in profile]
    if any(len(row) not in (2, 3) for row in rows):
        raise InputError(f"The profile {rows} has a row that is not a height and one or two widths.")
    levels = [Level(row[0], row[1], row[-1]) for row in rows]
    if fault := profile_fault(levels):
        raise InputError(f"The profile {rows} {fault}.")
    base, *breaks, top = levels
    base_y, top_y = (None, None) if (base.x, top.x) == (base.y, top.y) else (base.y, top.y)
    return Monument(base.x, top.z, top.x, course_height, block_width, base_y, top_y, tuple(breaks))


def pyramid(
    base: float,
    height: float | None = None,
    face_angle: float | None = None,
    *,
    base_y: float | None = None,
    course_height: float = COURSE_HEIGHT,
    block_width: float = BLOCK_WIDTH,
) -> Monument:
    """Return a pyramid from its height or its face angle in radians; both cut it off at that height.

    On a base that is `base_y` wide from south to north, the angle is that of the east and west faces.
    """
    top_side = 0.0
    if face_angle is not None:
        if not 0 < face_angle < math.pi / 2:
            raise InputError(f"A face angle of {face_angle:g} is not between 0 and π/2. Give it in radians.")
        apex = base * math.tan(face_angle) / 2
        if height is None or math.isclose(height, apex, abs_tol=1e-3):
            height = height or apex
        elif height > apex:
            raise InputError(
                f"Faces at {math.degrees(face_angle):g}° on a base of {base:g} m meet at {apex:.3f} m, "
                f"below the height of {height:g} m. Lower the height, or give only one of the two."
            )
        else:
            top_side = base * (1 - height / apex)
    if height is None:
        raise InputError("A pyramid needs a height or a face angle. Give one, or both to cut off its top.")
    return Monument(base, height, top_side, course_height, block_width, base_y)
