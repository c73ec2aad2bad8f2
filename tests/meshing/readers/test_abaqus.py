import numpy as np
import pytest

from meshing import read_mesh
from structural.errors import InputError
from studies.cases.load import load_case
from studies.cases.model.regions import case_groups
from tests.meshing.readers.meshes import CUBE, EDGES, TETRAHEDRON, on_plane, repairs, saved, volumes
from tests.meshing.readers.writers import ASSEMBLY


def lines(points):
    return "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(points, 1))


NODES = "*NODE\n" + lines(CUBE)
BRICK = "*ELEMENT, TYPE=C3D8, ELSET=ALL\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
PIER = "*NODE\n" + lines([*CUBE, *CUBE[4:] * (1, 1, 2)]) + BRICK + "2, 5, 6, 7, 8, 9, 10, 11, 12\n"


@pytest.fixture
def read(tmp_path):
    return lambda text: read_mesh(saved(tmp_path / "model", "job.inp", text))


def box(mesh, group):
    points = mesh.nodes[mesh.cells[mesh.cell_groups[group]]].reshape(-1, 3)
    return np.array([points.min(axis=0), points.max(axis=0)])


def test_an_instance_is_translated_and_then_turned(read):
    mesh = read(ASSEMBLY)
    assert box(mesh, "Block-1") == pytest.approx(np.array([(0, 0, 0), (2, 1, 1)]))
    assert box(mesh, "Block-2") == pytest.approx(np.array([(0, 0, 1), (2, 1, 2)]))
    assert box(mesh, "Turned block") == pytest.approx(np.array([(10, 1, 0), (11, 3, 1)]))
    assert repairs(mesh) == ["Merged 4 duplicate nodes: elements that meet there are bonded."]


def test_instances_materials_sets_and_surfaces_are_groups(read):
    mesh = read(ASSEMBLY)
    assert {name: volumes(mesh, name).sum() for name in mesh.cell_groups} == pytest.approx(
        {"Block-1": 2, "Block-2": 2, "Turned block": 2, "Pier": 4, "material_Granite": 6}
    )
    assert mesh.node_groups["Base"].tolist() == on_plane(mesh, 2, 0)
    assert mesh.node_groups["Top"].tolist() == on_plane(mesh, 2, 2)
    assert np.array_equal(
        mesh.node_groups["Block-2.Whole"], np.unique(mesh.cells[mesh.cell_groups["Block-2"]])
    )


def test_an_independent_instance_holds_its_own_mesh(read):
    mesh = read(
        f"*Part, name=P\n*End Part\n*Instance, name=I, part=p\n0, 0, 5\n{NODES}{BRICK}*End Instance\n"
    )
    assert box(mesh, "I.ALL")[:, 2] == pytest.approx((5, 6))


def test_a_set_may_list_other_sets_and_labels_of_instances(read):
    mesh = read(
        ASSEMBLY.replace("*End Assembly", '*Elset, elset=Both\npier, "turned block".1\n*End Assembly')
    )
    assert volumes(mesh, "Both").sum() == pytest.approx(6)


@pytest.mark.parametrize(
    ("system", "low", "high"),
    [
        ("5, 0, 0", (5, 0, 0), (6, 1, 1)),
        ("5, 0, 0, 5, 1, 0", (4, 0, 0), (5, 1, 1)),
        ("5, 0, 0, 6, 0, 0\n5, 0, 1", (5, -1, 0), (6, 0, 1)),
        ("5, 0, 0\n*System", (0, 0, 0), (1, 1, 1)),
    ],
)
def test_a_flat_file_places_its_nodes_with_system(system, low, high, read):
    assert box(read(f"*System\n{system}\n{NODES}{BRICK}"), "ALL") == pytest.approx(np.array([low, high]))


@pytest.mark.parametrize("kind", ["C3D10", "C3D10M", "c3d10mh", "C3D10HS", "DC3D10"])
def test_the_formulation_does_not_matter_and_lines_may_be_continued(kind, read):
    points = lines([*TETRAHEDRON, *TETRAHEDRON[EDGES].mean(axis=1)])
    mesh = read(
        f"*node\n{points}*element,\n type = {kind}\n7, 1, 2, 3, 4,\n** a comment\n5, 6, 7, 8, 9, 10\n"
    )
    assert (volumes(mesh).sum(), mesh.notices) == (pytest.approx(1 / 6), ())


def test_coordinates_may_be_left_out_and_normals_given(read):
    mesh = read("*NODE\n1\n2, 1.\n3,, 1.D0,\n4, , , 1., 0., 0., 1.\n*ELEMENT, TYPE=C3D4\n1, 1, 2, 3, 4")
    assert np.array_equal(mesh.nodes[:4], TETRAHEDRON)


@pytest.mark.parametrize(
    ("kind", "corners", "faces"),
    [
        ("C3D4", [0, 1, 3, 4], "123 142 243 341"),
        ("C3D6", [0, 1, 3, 4, 5, 7], "123 465 1452 2563 3641"),
        ("C3D8I", range(8), "1234 5876 1562 2673 3784 4851"),
    ],
)
def test_faces_are_numbered_as_in_the_manual(kind, corners, faces, read):
    points, faces = CUBE[list(corners)], faces.split()
    surfaces = "".join(f"*SURFACE, NAME=F{n}\n1, S{n}\n" for n in range(1, len(faces) + 1))
    labels = ",".join(map(str, range(1, len(points) + 1)))
    mesh = read(f"*NODE\n{lines(points)}*ELEMENT, TYPE={kind}\n1,{labels}\n{surfaces}")
    for number, face in enumerate(faces, 1):
        a, b, c = points[[int(label) - 1 for label in face[:3]]]
        on_face = np.flatnonzero(np.abs((mesh.nodes - a) @ np.cross(b - a, c - a)) < 1e-12)
        assert np.array_equal(mesh.node_groups[f"F{number}"], on_face)


def test_generate_takes_the_labels_that_exist_and_sets_ignore_case(read):
    mesh = read(
        f"{NODES}{BRICK}*NSET, NSET=Base, GENERATE\n1, 3, 2\n*NSET, NSET=BASE\n2, 4\n"
        "*NSET, NSET=Top, GENERATE\n5, 999999999\n"
    )
    assert {name: nodes.tolist() for name, nodes in mesh.node_groups.items()} == {
        "Base": on_plane(mesh, 2, 0),
        "Top": on_plane(mesh, 2, 1),
    }


def test_nodes_may_be_named_by_their_elements_or_as_a_surface(read):
    mesh = read(f"{NODES}{BRICK}*NSET, NSET=N, ELSET=ALL\n*SURFACE, TYPE=NODE, NAME=S\n1, 1.\n2\n3\n4\n")
    assert len(mesh.node_groups["N"]) == len(mesh.nodes)
    assert mesh.node_groups["S"].tolist() == on_plane(mesh, 2, 0)


def test_what_would_carry_load_in_abaqus_is_not_left_out_in_silence(read):
    others = "*ELEMENT, TYPE=B31, ELSET=ALL\n2, 1, 2\n*ELEMENT, TYPE=S4R\n3, 5, 6, 7, 8\n*MPC\nPIN, 1, 2\n"
    notices = read(NODES + BRICK + others).notices
    assert notices[0].startswith("Left out 1 B31, 1 S4R:")
    assert notices[1].startswith("Ignored *MPC")


def test_each_kind_of_card_that_is_not_used_is_named(read):
    rest = "*Material, name=M\n*Elastic\n2e11, .3\n*Step\n*Cload\n7, 3, 1.\n*Cload\n*Node  print\n*End Step\n"
    notice = read("*Heading\n" + NODES + BRICK + rest).notices[0]
    assert notice.startswith("Did not use the file's *MATERIAL, *ELASTIC, *STEP, *CLOAD, *NODE PRINT. ")


@pytest.mark.parametrize("surface", ["\n1, S2\n", ", TYPE=NODE\n5\n6\n7\n8\n"])
def test_a_set_and_a_surface_of_one_name_stay_apart(surface, read):
    mesh = read(f"{NODES}{BRICK}*NSET, NSET=Foot\n1, 2, 3, 4\n*SURFACE, NAME=Foot{surface}")
    assert {name: nodes.tolist() for name, nodes in mesh.node_groups.items()} == {
        "Foot (nodes)": on_plane(mesh, 2, 0),
        "Foot (surface)": on_plane(mesh, 2, 1),
    }
    assert repairs(mesh)[0].startswith("Different sets are called 'Foot'")


def test_a_set_and_a_surface_that_are_the_same_keep_their_name(read):
    mesh = read(f"{NODES}{BRICK}*NSET, NSET=Foot\n1, 2, 3, 4\n*SURFACE, NAME=Foot\n1, S1\n")
    assert (list(mesh.node_groups), repairs(mesh)) == (["Foot"], [])


@pytest.mark.parametrize("name", ["Foot", "base"])
def test_a_support_with_an_ambiguous_name_is_refused(name, tmp_path):
    text = f"{NODES}{BRICK}*NSET, NSET={name}\n1, 2, 3, 4\n*SURFACE, NAME={name}\n1, S2\n"
    path = saved(tmp_path, "a.inp", text)
    mesh = read_mesh(path)
    with pytest.raises(
        InputError, match=rf"different sets. Use one of '{name} \(nodes\)', '{name} \(surface"
    ):
        case_groups(load_case(path, {"supports.fixed": [name]}), mesh.node_groups, mesh.cell_groups)
    held = case_groups(load_case(path, {"supports.fixed": [f"{name}(nodes)"]}), mesh.node_groups, {}).nodes
    assert [nodes.tolist() for nodes in held.values()] == [on_plane(mesh, 2, 0)]


def test_a_surface_without_faces_is_the_skin_of_its_elements(read):
    mesh = read(PIER + "*SURFACE, NAME=Skin\nALL,\n")
    outside = (np.abs(mesh.nodes - (0.5, 0.5, 1)) == (0.5, 0.5, 1)).any(axis=1)
    assert np.array_equal(mesh.node_groups["Skin"], np.flatnonzero(outside))


@pytest.mark.parametrize(
    "rows",
    [
        "1,1,2,3,4,5,6,7,8,0,0\n2,5,6,7,8,9,10,11,12,0,0",
        "1,1,2,3,4,5,6,7,8,3,1,2,3,4,5,6,7,8\n2,5,6,7,8,9,10,11,12,0,0,0,0,0,0,0,0,0",
        "1,1,2,3,4,\n5,6,7,8,0\n\n2,5,6,7,8,9,10,11,12,0,",
    ],
)
def test_surplus_entries_are_ignored(rows, read):
    mesh = read(f"{PIER.partition('*ELEMENT')[0]}*ELEMENT, TYPE=C3D8\n{rows}\n")
    assert volumes(mesh).sum() == pytest.approx(2)
    assert [notice[:41] for notice in repairs(mesh)] == ["Ignored the surplus entries of 2 elements"]


def test_members_that_do_not_exist_are_ignored(read):
    mesh = read(PIER + "*NSET, NSET=A\n1, 2, 3, 4, 99\n*ELSET, ELSET=B\n2, 7\n")
    assert (mesh.node_groups["A"].tolist(), volumes(mesh, "B").sum()) == (
        on_plane(mesh, 2, 0),
        pytest.approx(1),
    )
    assert [notice.partition(": ")[2] for notice in repairs(mesh)] == ["99, in 'A'.", "7, in 'B'."]


def test_the_last_position_of_a_node_wins(read):
    mesh = read(PIER + "*NODE\n11, 1., 1., 2.5\n")
    assert mesh.source_volume == pytest.approx(2 + 0.5 / 4)  # the top is z = 2 + 0.5 x y
    assert repairs(mesh)[0].endswith("1 node defined more than once: 11.")


def test_blanks_in_names_are_ignored(read):
    mesh = read(PIER + "*ELSET, ELSET=Upper Part\n2\n*SOLID SECTION, ELSET=UpperPart, MATERIAL=M\n")
    assert box(mesh, "material_M")[:, 2].tolist() == box(mesh, "Upper Part")[:, 2].tolist() == [1, 2]
    assert repairs(mesh)[0].endswith("'UpperPart' is 'Upper Part'.")


def test_the_last_section_of_an_element_wins(read):
    sections = "*SOLID SECTION, ELSET=ALL, MATERIAL=Lime\n*SOLID SECTION, ELSET=Top, MATERIAL=Granite\n"
    mesh = read(PIER + "*ELSET, ELSET=Top\n2\n" + sections)
    assert [box(mesh, f"material_{name}")[:, 2].tolist() for name in ("Lime", "Granite")] == [[0, 1], [1, 2]]
    assert repairs(mesh)[0].startswith("Took the last section")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (ASSEMBLY.replace("6, 7, 8\n", "6, 7, 9\n"), "refers to node Block-1.9"),
        (ASSEMBLY.split("*End Part")[0], r"\*END PART"),
        (ASSEMBLY.split("*Assembly")[0], "no instance"),
        (ASSEMBLY.replace("name=Block-2", "name=BLOCK-1"), "the same name"),
        (ASSEMBLY.replace("part=Block", "part=Slab"), "'slab' is missing"),
        (NODES + BRICK.replace(", 8\n", "\n"), "not every C3D8 has a label and 8 nodes"),
        (NODES + BRICK.replace("C3D8", "C3D15V"), "C3D15V is not read"),
        (NODES + BRICK.replace("TYPE=C3D8,", ""), r"\*ELEMENT lacks TYPE="),
        (NODES + BRICK + "*ELGEN\n1, 5\n", r"\*ELGEN is not read"),
        (NODES + BRICK + "*NSET, NSET=A\nB\n", "'B' is used, but not defined"),
        (NODES.replace("*NODE", "*NODE, SYSTEM=C") + BRICK, "SYSTEM=C"),
        (NODES + BRICK + BRICK, "element 1 is defined twice"),
        (PIER.replace("7, 8\n2", "7\n2"), "not every C3D8 has a label and 8 nodes"),
        (NODES + BRICK + "*TIE, NAME=T\nA, B\n", "the tie 'T' joins A, B, which are not two surfaces"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_name_the_fault(text, fault, read):
    with pytest.raises(InputError, match=fault):
        read(text)


def test_files_are_included_from_the_folder_and_below(read, tmp_path):
    folder = tmp_path / "model"
    saved(folder, "cells.txt", BRICK.partition("\n")[2])
    saved(folder, "my mesh/nodes.inp", "*NODE\n*INCLUDE, INPUT=points.inp")
    saved(folder, "my mesh/points.inp", lines(CUBE))
    mesh = read('*Include, input="my mesh\\nodes.inp"\n*ELEMENT, TYPE=C3D8, INPUT=cells.txt\n')
    assert volumes(mesh).sum() == pytest.approx(1)


@pytest.mark.parametrize("card", ["*INCLUDE", "*NODE"])
@pytest.mark.parametrize("name", ["../nodes.inp", "..\\nodes.inp", "{}/nodes.inp", "link.inp"])
def test_nothing_is_included_from_outside_the_folder(card, name, read, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "link.inp").symlink_to(saved(tmp_path, "nodes.inp", NODES))
    with pytest.raises(InputError, match="lies outside its folder"):
        read(f"{card}, INPUT={name.format(tmp_path)}\n{BRICK}")


@pytest.mark.parametrize(
    ("name", "fault"), [("job.inp", "includes itself"), ("gone.inp", "not in its folder")]
)
def test_a_wrong_include_is_refused(name, fault, read):
    with pytest.raises(InputError, match=fault):
        read(f"*INCLUDE, INPUT={name}\n")


def test_includes_that_multiply_are_stopped(read, tmp_path):
    for level in range(30):
        saved(tmp_path / "model", f"{level}.inp", f"*INCLUDE, INPUT={level + 1}.inp\n" * 2 * (level < 29))
    with pytest.raises(InputError, match="more than 200 files"):
        read("*INCLUDE, INPUT=0.inp\n")
