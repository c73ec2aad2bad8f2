from .parametric.mesh_monument import mesh_monument as mesh_monument
from .readers.imported_mesh import ImportedMesh as ImportedMesh
from .readers.read_mesh import read_mesh as read_mesh
