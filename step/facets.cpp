// The tessellator keeps to its deflection along a face's outline, but misses it several times over
// inside cones and free-form faces. So each inner side is measured, and halved while it strays.
#include "step/facets.hpp"

#include <BRepAdaptor_Surface.hxx>
#include <BRep_Tool.hxx>
#include <Poly_Triangulation.hxx>
#include <algorithm>
#include <map>

namespace
{

// Each round quarters the error. Gauss-Newton needs few steps from a start inside the triangle.
constexpr int ROUNDS_MOST = 6, PROJECTION_STEPS = 4;
// The middle of a triangle on a sphere strays 4/3 as far as the middles of its sides.
constexpr double SIDE_SHARE = 0.75;

struct Node {
    gp_XY uv;
    gp_XYZ point;
    gp_XY speed; // at which the point moves with u and with v
};

using Triangle = std::array<size_t, 3>;
using Side = std::pair<size_t, size_t>;

struct Patch {
    BRepAdaptor_Surface surface;
    std::vector<Node> nodes;
    std::vector<Triangle> triangles;
};

Side side_of(const Triangle &triangle, size_t corner)
{
    return std::minmax(triangle[corner], triangle[(corner + 1) % 3]);
}

// A parameter counts by its speed, since at a pole or an apex it stands still and means nothing.
Node between(const Node &a, const Node &b, double share)
{
    Node node = {a.uv, a.point + (b.point - a.point) * share,
                 a.speed + (b.speed - a.speed) * share};
    for (int k = 1; k <= 2; k++)
        if (node.speed.Coord(k) > 0)
            node.uv.ChangeCoord(k) +=
                (b.uv - a.uv).Coord(k) * share * b.speed.Coord(k) / node.speed.Coord(k);
    return node;
}

Node node_at(const BRepAdaptor_Surface &surface, const gp_XY &uv, gp_Vec &du, gp_Vec &dv)
{
    gp_Pnt point;
    surface.D1(uv.X(), uv.Y(), point, du, dv);
    return {uv, point.XYZ(), {du.Magnitude(), dv.Magnitude()}};
}

double distance(const Node &a, const Node &b)
{
    return (a.point - b.point).Modulus();
}

// The nearest point of the surface, or the first that is found within `enough`.
Node project(const BRepAdaptor_Surface &surface, const Node &node, double enough)
{
    Node best = node;
    gp_XY uv = node.uv;
    for (int step = 0; step < PROJECTION_STEPS; step++) {
        gp_Vec du, dv;
        const Node foot = node_at(surface, uv, du, dv);
        if (step == 0 || distance(foot, node) < distance(best, node))
            best = foot;
        const gp_Vec miss(node.point - foot.point), normal = du ^ dv;
        if (distance(best, node) <= enough || !(normal.SquareMagnitude() > 0))
            break;
        uv +=
            gp_XY(miss.DotCross(dv, normal), du.DotCross(miss, normal)) / normal.SquareMagnitude();
    }
    return best;
}

// Adds a node to the middle of each inner side that strays, and returns their numbers.
std::map<Side, size_t> add_middles(Patch &patch, double most)
{
    std::map<Side, int> uses;
    std::map<Side, size_t> middles;
    for (const Triangle &triangle : patch.triangles) {
        for (size_t corner = 0; corner < 3; corner++) {
            const Side side = side_of(triangle, corner);
            const Node middle = between(patch.nodes[side.first], patch.nodes[side.second], 0.5);
            const Node foot = project(patch.surface, middle, most);
            if (distance(foot, middle) > most && ++uses[side] == 2) {
                middles[side] = patch.nodes.size();
                patch.nodes.push_back(foot);
            }
        }
    }
    return middles;
}

void divide(const Triangle &triangle, const std::map<Side, size_t> &middles,
            std::vector<Triangle> &out)
{
    for (size_t corner = 0; corner < 3; corner++) {
        const auto middle = middles.find(side_of(triangle, corner));
        if (middle == middles.end())
            continue;
        const size_t opposite = triangle[(corner + 2) % 3];
        divide({triangle[corner], middle->second, opposite}, middles, out);
        divide({middle->second, triangle[(corner + 1) % 3], opposite}, middles, out);
        return;
    }
    out.push_back(triangle);
}

double chord_error_of(const Patch &patch)
{
    double most = 0;
    for (const Triangle &triangle : patch.triangles) {
        const Node &a = patch.nodes[triangle[0]], &b = patch.nodes[triangle[1]],
                   &c = patch.nodes[triangle[2]];
        for (const Node &probe : {between(a, b, 0.5), between(b, c, 0.5), between(c, a, 0.5),
                                  between(between(a, b, 0.5), c, 1.0 / 3)})
            most = std::max(most, distance(project(patch.surface, probe, most), probe));
    }
    return most;
}

double refine(Patch &patch, double goal)
{
    double error = chord_error_of(patch);
    for (int round = 0; round < ROUNDS_MOST && error > goal; round++) {
        const std::map<Side, size_t> middles = add_middles(patch, SIDE_SHARE * goal);
        if (middles.empty())
            break;
        std::vector<Triangle> finer;
        for (const Triangle &triangle : patch.triangles)
            divide(triangle, middles, finer);
        patch.triangles = std::move(finer);
        error = chord_error_of(patch);
    }
    return error;
}

} // namespace

Facets facets_of(const TopoDS_Face &face, double goal)
{
    TopLoc_Location location;
    const Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face, location);
    if (mesh.IsNull() || !mesh->HasUVNodes())
        return {};
    Patch patch = {BRepAdaptor_Surface(face, false), {}, {}};
    std::vector<gp_Pnt> points;
    for (int n = 1; n <= mesh->NbNodes(); n++) {
        gp_Vec du, dv;
        patch.nodes.push_back(node_at(patch.surface, mesh->UVNode(n).XY(), du, dv));
        points.push_back(mesh->Node(n).Transformed(location));
    }
    for (int t = 1; t <= mesh->NbTriangles(); t++) {
        const Poly_Triangle &corners = mesh->Triangle(t);
        patch.triangles.push_back(
            {size_t(corners(1) - 1), size_t(corners(2) - 1), size_t(corners(3) - 1)});
    }
    Facets facets = {{}, patch.surface.GetType() == GeomAbs_Plane ? 0 : refine(patch, goal)};
    // A file's edges may lie a little off its surfaces. That is no error of the chords, and the
    // outline keeps to the edges.
    for (size_t n = points.size(); n < patch.nodes.size(); n++)
        points.emplace_back(patch.nodes[n].point);
    const size_t second = face.Orientation() == TopAbs_REVERSED ? 2 : 1;
    for (const Triangle &triangle : patch.triangles)
        facets.triangles.push_back(
            {points[triangle[0]], points[triangle[second]], points[triangle[3 - second]]});
    return facets;
}
