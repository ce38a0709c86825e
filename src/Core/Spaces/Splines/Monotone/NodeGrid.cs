using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The nodes of a mesh, as lines along its first axis. A vector of their values is one of a <see cref="GridSystem"/>.</summary>
internal sealed class NodeGrid(Transition transition, StretchedKnots knots)
{
    private readonly NodeAxis[] _axes = [new(), new()];
    private readonly NodeWeights[] _weights = new NodeWeights[2];
    private Mesh _mesh = null!;
    private NodeWeights _across;
    private RowBlock _transposed;
    private Row _edgeValues;
    private int _repeatedLine;

    public GridSystem System { get; private set; }

    public int Dimension => _mesh.Dimension;

    public int Lines => _mesh.IsPlane ? _mesh.Second.Functions : 1;

    /// <summary>The padded length of a line.</summary>
    public int Width => _mesh.First.Length;

    public int Cells => _mesh.First.Cells;

    public int Count(int axis) => _axes[axis].Count;

    /// <summary>The nodes' states along an axis.</summary>
    public Row States(int axis) => _axes[axis].States;

    public EdgeKind KindOf(int axis, bool isUpper) => knots.BarrierAt(axis, isUpper) is not null ? EdgeKind.Barrier
        : isUpper || !knots.EndsAtBound(axis) ? EdgeKind.Open
        : transition.Reflects(axis) ? EdgeKind.Reflecting
        : EdgeKind.Bound;

    public void Reserve(Arena arena, Mesh mesh)
    {
        _mesh = mesh;
        for (int axis = 0; axis < Dimension; axis++)
        {
            _axes[axis].Reserve(arena, mesh.Axis(axis));
            _weights[axis] = new NodeWeights(arena.Take(NodeWeights.Height, mesh.Axis(axis).Length));
        }

        System = new GridSystem(arena, Lines, Width);
        _across = new NodeWeights(arena.Take(mesh.IsPlane ? NodeWeights.Height : 0, Width));
        _transposed = arena.Take(mesh.IsPlane ? mesh.First.Functions : 0, mesh.Second.Length);
        _edgeValues = arena.Take(mesh.IsPlane ? Math.Max(Width, mesh.Second.Length) : 0);
    }

    /// <summary>The mesh must have been prepared.</summary>
    public void Prepare()
    {
        _repeatedLine = -1;
        for (int axis = 0; axis < Dimension; axis++)
        {
            _axes[axis].Prepare(knots.Map(axis), knots.EndsAtAbsorbingBound(axis));
            _weights[axis].Fill(_axes[axis], knots.Map(axis).Range, KindOf(axis, isUpper: false), KindOf(axis, isUpper: true));
        }
    }

    /// <summary>An axis's weights on a line. Those of the second last until another line is asked for.</summary>
    public NodeWeights Weights(int axis, int line)
    {
        if (axis == 0)
            return _weights[0];
        if (line != _repeatedLine)
            _across.Repeat(_weights[1], _repeatedLine = line);
        return _across;
    }

    public void ToNodes(Row coefficients, Row vector)
    {
        for (int line = 0; line < Lines; line++)
            _axes[0].ToNodes(_mesh.AsRows(coefficients)[line], System.Line(vector, line));
        if (_mesh.IsPlane)
            ConvertAcross(vector.Slice(Lanes.Padding + Width, Lines * Width), toNodes: true);
    }

    public void ToCoefficients(Row vector, Row coefficients)
    {
        for (int line = 0; line < Lines; line++)
            _axes[0].ToCoefficients(System.Line(vector, line), _mesh.AsRows(coefficients)[line]);
        if (_mesh.IsPlane)
            ConvertAcross(coefficients, toNodes: false);
    }

    /// <summary>Gives the nodes on barriers their values, from a row of coefficients for each edge of a <see cref="Domain"/>.</summary>
    public void Impose(RowBlock edges, Row vector)
    {
        for (int edge = 0; edge < 2 * Dimension; edge++)
        {
            (int axis, bool isUpper) = (edge / 2, edge % 2 == 1);
            if (KindOf(axis, isUpper) != EdgeKind.Barrier)
                continue;

            int node = isUpper ? Count(axis) - 1 : 0;
            if (_mesh.IsPlane)
                _axes[1 - axis].ToNodes(edges[edge], _edgeValues);
            if (axis == 1)
                _edgeValues[..Width].CopyTo(System.Line(vector, node));
            for (int line = 0; line < Lines && axis == 0; line++)
                System.Line(vector, line)[node] = _mesh.IsPlane ? _edgeValues[line] : edges[edge][0];
        }
    }

    private void ConvertAcross(Row lines, bool toNodes)
    {
        RowBlock rows = lines.AsBlock(Lines, Width);
        rows.TransposeTo(_transposed);
        for (int column = 0; column < _transposed.Height; column++)
        {
            if (toNodes)
                _axes[1].ToNodes(_transposed[column], _transposed[column]);
            else
                _axes[1].ToCoefficients(_transposed[column], _transposed[column]);
        }

        _transposed.TransposeTo(rows);
    }
}
