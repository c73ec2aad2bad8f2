"""Files written by gmsh and by VTK, and decks typed as Abaqus/CAE and Code_Aster lay them out."""

from meshing.gmsh_session import gmsh_session

ASSEMBLY = """\
*Heading
** Job name: Job-1 Model name: Model-1
*Preprint, echo=NO, model=NO, history=NO, contact=NO
**
** PARTS
**
*Part, name=Block
*Node
      1,           0.,           0.,           0.
      2,           2.,           0.,           0.
      3,           2.,           1.,           0.
      4,           0.,           1.,           0.
      5,           0.,           0.,           1.
      6,           2.,           0.,           1.
      7,           2.,           1.,           1.
      8,           0.,           1.,           1.
*Element, type=C3D8R
1, 1, 2, 3, 4, 5, 6, 7, 8
*Nset, nset=Whole, generate
 1,  8,  1
*Elset, elset=_PickedSet2, internal
 1,
** Section: Stone
*Solid Section, elset=_PickedSet2, material=Granite
,
*End Part
**
*Assembly, name=Assembly
**
*Instance, name=Block-1, part=Block
*End Instance
**
*Instance, name=Block-2, part=Block
          0.,           0.,           1.
*End Instance
**
*Instance, name="Turned block", part=Block
         10.,           0.,           0.
         10.,           1.,           0.,          10.,           1.,           1.,          90.
*End Instance
**
*Nset, nset=Base, instance=Block-1, generate
 1,  4,  1
*Nset, nset=Base, instance="Turned block"
 1, 2, 3, 4
*Elset, elset=Pier, instance=Block-1
 1,
*Elset, elset=Pier, instance=Block-2
 1,
*Elset, elset=_Top_S2, internal, instance=Block-2
 1,
*Surface, type=ELEMENT, name=Top
_Top_S2, S2
*End Assembly
*Material, name=Granite
*Elastic
 5e+10, 0.25
*Step, name=Step-1, nlgeom=NO
*Static
*Boundary
Base, ENCASTRE
*Node Output
U,
*Element Output, directions=YES
S,
*End Step
"""

MAIL = """\
TITRE
 A cube, with FINSF in its title
FINSF
COOR_3D   % x, y and z
 A 0. 0. 0.
 B 1. 0. 0.
 C 1.0D+00 1. 0.
 D 0. 1. 0.
 E 0. 0. 1.
 F 1. 0. 1.
 G 1. 1.
   1.
 H 0. 1. 1.
FINSF
PENTA6 NBOBJ = 2
 LEFT  A B C E F G
 RIGHT A C D
       E G H
FINSF
TRIA3
 T1 A B C
 T2 A C D
FINSF
GROUP_MA NOM = Base
 T1 T2
FINSF
GROUP_MA
 HALF LEFT
FINSF
GROUP_NO NOM=TOP
 E, F, G, H
FINSF
FIN
"""

UNV = """\
    -1
   164
         5mm (milli newton)            2
  1.0D+03  1.0D+03  1.0D+00
  2.7315D+02
    -1
    -1
  2411
         1         1         1        11
 0.0D+00 0.0D+00 0.0D+00
         2         1         1        11
 1.0D+00 0.0D+00 0.0D+00
         3         1         1        11
 1.0D+00 1.0D+00 0.0D+00
         4         1         1        11
 0.0D+00 1.0D+00 0.0D+00
         5         1         1        11
 0.0D+00 0.0D+00 1.0D+00
         6         1         1        11
 1.0D+00 0.0D+00 1.0D+00
         7         1         1        11
 1.0D+00 1.0D+00 1.0D+00
         8         1         1        11
 0.0D+00 1.0D+00 1.0D+00
    -1
    -1
  2412
         1        11         2         1         7         2
         0         1         1
         1         2
         2       112         2         1         7         6
         1         2         3         5         6         7
         3       112         2         2         7         6
         1         3         4         5         7         8
         4       161         2         1         7         1
         7
    -1
    -1
  2467
         1         0         0         0         0         0         0         4
Base
         7         1         0         0         7         2         0         0
         7         3         0         0         7         4         0         0
         2         0         0         0         0         0         0         2
east half
         8         2         0         0         8         4         0         0
    -1
    -1
   791
         1         1
Restraints
    -1
"""

NASTRAN = """\
SOL 101
CEND
SPC = 7
BEGIN BULK
$ A unit cube, in small, large and free fields
GRID           1              0.      0.      0.
GRID           2           10.-1      0.      0.
GRID*                  3                          1.0D+0              1.*G3
*G3                   0.
GRID,4,,,1.
grid\t5\t\t0.\t0.\t1.
GRID           6       0.1000+011.000-301.000000
GRID, 7, 0, 1., 1., 1.  $ the far corner
GRID*,8,,0.,1.
*,1.
CHEXA          1       3       1       2       3       4       5       6
               7       8
PSOLID         3      20
MAT1          20   3.+10             .25
SPC1           7     123       1    THRU       3
SPC            7       4     123
ENDDATA
"""


def gmsh_mixed(path, order=1, pyramids=True, **options):
    """Write a unit cube of hexahedra beside one of wedges, and a third of tetrahedra on one of them.

    The groups are "lower", "upper" and "base". On the hexahedra, the third cube begins with pyramids.
    """
    with gmsh_session() as gmsh:
        geo = gmsh.model.geo
        points = [geo.addPoint(x, y, 0) for x, y in [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]]
        lines = [
            geo.addLine(points[a], points[b]) for a, b in [*((n, (n + 1) % 6) for n in range(6)), (1, 4)]
        ]
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 3)
        loops = [lines[0], lines[6], lines[4], lines[5]], [*lines[1:4], -lines[6]]
        squares = [geo.addPlaneSurface([geo.addCurveLoop(loop)]) for loop in loops]
        for square in squares:
            geo.mesh.setTransfiniteSurface(square)
        geo.mesh.setRecombine(2, squares[0])
        lower = geo.extrude([(2, square) for square in squares], 0, 0, 1, [2], recombine=True)
        upper = geo.extrude([lower[0 if pyramids else 6]], 0, 0, 1)
        geo.synchronize()
        gmsh.model.addPhysicalGroup(3, [lower[1][1], lower[7][1]], 1, "lower")
        gmsh.model.addPhysicalGroup(3, [upper[1][1]], 2, "upper")
        gmsh.model.addPhysicalGroup(2, squares, 3, "base")
        return _meshed(gmsh, path, 3, {"ElementOrder": order, "MeshSizeMin": 1, **options})


def gmsh_solid(path, shape, *sizes, dimension=3, **options):
    """Write a mesh of one of OpenCASCADE's shapes, such as "Box", with no groups."""
    with gmsh_session() as gmsh:
        getattr(gmsh.model.occ, f"add{shape}")(*sizes)
        gmsh.model.occ.synchronize()
        return _meshed(gmsh, path, dimension, options)


def _meshed(gmsh, path, dimension, options):
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(dimension)
    gmsh.write(str(path))
    return path


def vtk_written(path, grid, *settings):
    """Have VTK write a grid, after calling those of the writer's methods, each given with its arguments."""
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

    writer = vtkXMLUnstructuredGridWriter() if path.suffix == ".vtu" else vtkUnstructuredGridWriter()
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    for method, *arguments in map(str.split, settings):
        getattr(writer, method)(*map(int, arguments))
    assert writer.Write()
    return path


def vtk_grid():
    """Return two unit cubes, one on the other, with arrays of every kind."""
    import numpy as np
    import pyvista as pv

    grid = pv.ImageData(dimensions=(2, 2, 3)).cast_to_unstructured_grid()
    grid.field_data["author"] = ["", "A long name. " * 9]
    grid.cell_data["stone"] = ["lime stone", "granite"]
    grid.cell_data["my lift"] = np.array([1, 2], dtype=np.int64)
    grid.cell_data["density"] = [2600.0, 2700.5]
    grid.point_data.set_vectors(grid.points, "position")
    grid.point_data.active_normals = grid.points
    grid.point_data.set_scalars(np.zeros((12, 3), dtype=np.uint8), "colour")
    grid.point_data.set_array((grid.points[:, 2] == 0).astype(np.uint8), "held")
    grid.GetPoints().GetData().GetRange(-1)  # which VTK then saves as METADATA
    return grid
