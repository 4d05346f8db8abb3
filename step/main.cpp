// meshwatch-step: the faces of a STEP model as triangles, in mm. meshwatch runs it in a folder of
// its own, and lib/formats/step/exchange.h describes the files there.
#include "lib/formats/step/exchange.h"
#include "step/facets.hpp"

#include <BRepAdaptor_Surface.hxx>
#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <STEPControl_Reader.hxx>
#include <StepData_StepModel.hxx>
#include <StepShape_FaceSurface.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <fstream>
#include <iostream>
#include <map>

namespace
{

// Scanner noise is about a 5,000th of the field of view. The goal for the chord error is a quarter
// of that, and no more than GOAL_MM_MOST, unless that would take millions of triangles.
constexpr double GOAL_SHARE = 5e-5, GOAL_SHARE_LEAST = 5e-6, GOAL_MM_MOST = 0.01;
// An outline is not refined afterwards, so it is asked to stay well within the goal.
constexpr double OUTLINE_SHARE = 0.6;
// The most that a facet turns from the next, in radians.
constexpr double TURN_MOST = 0.3;

using Instances = std::map<const TopoDS_TShape *, int>;

void complain(const std::string &cause)
{
    std::cout << STEP_COMPLAINT_MARK << cause << std::endl;
}

// An assembly places one face many times, and all the copies share their TShape.
Instances find_instances(STEPControl_Reader &reader)
{
    const Handle(StepData_StepModel) model = reader.StepModel();
    const auto process = reader.WS()->TransferReader()->TransientProcess();
    Instances instances;
    for (int n = 1; n <= model->NbEntities(); n++) {
        const Handle(Standard_Transient) &entity = model->Value(n);
        if (!entity->IsKind(STANDARD_TYPE(StepShape_FaceSurface)))
            continue;
        const TopoDS_Shape made = TransferBRep::ShapeResult(process, entity);
        for (TopExp_Explorer face(made, TopAbs_FACE); face.More(); face.Next())
            instances[face.Current().TShape().get()] = model->IdentLabel(entity);
    }
    return instances;
}

size_t count_faces(const TopoDS_Shape &shape)
{
    size_t count = 0;
    for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next())
        count++;
    return count;
}

// Beside a body, a surface with no thickness is a datum plane or some other aid, and is never made.
TopoDS_Shape bodies_of(const TopoDS_Shape &all)
{
    const BRep_Builder builder;
    TopoDS_Compound bodies;
    builder.MakeCompound(bodies);
    for (TopExp_Explorer solid(all, TopAbs_SOLID); solid.More(); solid.Next())
        builder.Add(bodies, solid.Current());
    for (TopExp_Explorer shell(all, TopAbs_SHELL, TopAbs_SOLID); shell.More(); shell.Next())
        if (BRep_Tool::IsClosed(shell.Current()))
            builder.Add(bodies, shell.Current());
    return count_faces(bodies) > 0 ? bodies : all;
}

double goal_for(const TopoDS_Shape &part)
{
    Bnd_Box box;
    BRepBndLib::Add(part, box);
    const double size = std::sqrt(box.SquareExtent());
    return std::clamp(GOAL_MM_MOST, GOAL_SHARE_LEAST * size, GOAL_SHARE * size);
}

step_face face_about(step_surface surface, const gp_Ax3 &frame, double radius, double second)
{
    const gp_Pnt &point = frame.Location();
    const gp_Dir &axis = frame.Direction();
    return {
        0,      0,     surface, {point.X(), point.Y(), point.Z()}, {axis.X(), axis.Y(), axis.Z()},
        radius, second};
}

step_face describe(const TopoDS_Face &face)
{
    const BRepAdaptor_Surface s(face, false);
    switch (s.GetType()) {
    case GeomAbs_Plane:
        return face_about(STEP_PLANE, s.Plane().Position(), 0, 0);
    case GeomAbs_Cylinder:
        return face_about(STEP_CONE, s.Cylinder().Position(), s.Cylinder().Radius(), 0);
    case GeomAbs_Cone:
        return face_about(STEP_CONE, s.Cone().Position(), s.Cone().RefRadius(),
                          std::tan(s.Cone().SemiAngle()));
    case GeomAbs_Sphere:
        return face_about(STEP_TORUS, s.Sphere().Position(), s.Sphere().Radius(), 0);
    case GeomAbs_Torus:
        return face_about(STEP_TORUS, s.Torus().Position(), s.Torus().MinorRadius(),
                          s.Torus().MajorRadius());
    default:
        return face_about(STEP_FREE_FORM, gp_Ax3(), 0, 0);
    }
}

template <typename Value> void put(std::ostream &out, const Value &value)
{
    out.write(reinterpret_cast<const char *>(&value), sizeof value);
}

void put_triangle(std::ostream &stl, const std::array<gp_Pnt, 3> &corners)
{
    put(stl, std::array<float, 3>{});
    for (const gp_Pnt &corner : corners)
        put(stl, std::array{float(corner.X()), float(corner.Y()), float(corner.Z())});
    put(stl, uint16_t{0});
}

bool write_files(const TopoDS_Shape &part, const Instances &instances, double goal,
                 step_summary summary)
{
    using StlTitle = std::array<char, 80>;
    std::ofstream stl(STEP_MESH_NAME, std::ios::binary), faces(STEP_FACES_NAME, std::ios::binary);
    uint32_t triangle_count = 0;
    put(stl, StlTitle{});
    put(stl, triangle_count);
    put(faces, summary);
    for (TopExp_Explorer each(part, TopAbs_FACE); each.More(); each.Next()) {
        const TopoDS_Face &face = TopoDS::Face(each.Current());
        const Facets facets = facets_of(face, goal);
        const auto instance = instances.find(face.TShape().get());
        step_face record = describe(face);
        record.instance = instance == instances.end() ? 0 : uint64_t(instance->second);
        record.triangle_count = uint32_t(facets.triangles.size());
        put(faces, record);
        if (facets.triangles.empty())
            complain("face #" + std::to_string(record.instance) + " gives no triangles");
        for (const auto &triangle : facets.triangles)
            put_triangle(stl, triangle);
        triangle_count += record.triangle_count;
        summary.chord_error_mm = std::max(summary.chord_error_mm, facets.chord_error);
    }
    put(stl.seekp(sizeof(StlTitle)), triangle_count);
    put(faces.seekp(0), summary);
    return stl.flush() && faces.flush();
}

bool convert(const char *path)
{
    STEPControl_Reader reader;
    if (reader.ReadFile(path) != IFSelect_RetDone)
        return false;
    reader.TransferRoots();
    const Interface_CheckIterator checks =
        reader.WS()->TransferReader()->TransientProcess()->CheckList(true);
    checks.Start();
    if (checks.More() && checks.Value()->HasFailed())
        complain(checks.Value()->CFail(1));

    const TopoDS_Shape all = reader.OneShape(), part = bodies_of(all);
    const size_t count = count_faces(part);
    const double goal = count > 0 ? goal_for(part) : 0;
    if (count > 0) {
        const BRepMesh_IncrementalMesh mesher(part, OUTLINE_SHARE * goal, false, TURN_MOST);
    }
    return write_files(part, find_instances(reader), goal,
                       {STEP_EXCHANGE_VERSION, uint32_t(count_faces(all) - count), 0});
}

} // namespace

int main(int argc, char **argv)
{
    try {
        if (argc == 2)
            return convert(argv[1]) ? EXIT_SUCCESS : EXIT_FAILURE;
        std::cerr << "meshwatch runs this program itself; try: meshwatch mesh-info MODEL.step\n";
    } catch (const Standard_Failure &failure) {
        complain(failure.GetMessageString());
    } catch (const std::exception &failure) {
        complain(failure.what());
    }
    return EXIT_FAILURE;
}
