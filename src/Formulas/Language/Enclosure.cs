using CommunityToolkit.HighPerformance.Buffers;

namespace FastBsde.Formulas;

/// <summary>Runs a <see cref="Routine"/>'s steps on intervals, and so proves things of a formula that no trial point can.</summary>
internal readonly ref struct Enclosure : IDisposable
{
    private readonly ReadOnlySpan<Step> _uniform, _varying;
    private readonly SpanOwner<Interval> _memory;
    private readonly int _parameterCount;

    public Enclosure(ReadOnlySpan<Step> uniform, ReadOnlySpan<Step> varying, ReadOnlySpan<double> parameters, CurveCalls curves)
    {
        Curves = curves;
        _uniform = uniform;
        _varying = varying;
        _parameterCount = parameters.Length;
        _memory = SpanOwner<Interval>.Allocate(uniform.Length + varying.Length);
        for (int i = 0; i < parameters.Length; i++)
            this[~i] = IntervalOps.Point(parameters[i]);
    }

    public CurveCalls Curves { get; }

    /// <summary>The values of a slot, as <see cref="Step"/> numbers them.</summary>
    public ref Interval this[int slot] => ref _memory.Span[slot < 0 ? ~slot : _uniform.Length + slot];

    /// <summary>Encloses the steps that depend on time alone.</summary>
    public void During(Interval times)
    {
        for (int i = _parameterCount; i < _uniform.Length; i++)
            this[~i] = _uniform[i].Op == Op.Time ? times : Apply(_uniform[i], dimension: 1);
    }

    /// <summary>Then encloses the others at every state, with Y and Z at 0. One interval serves all components of a vector.</summary>
    public void AtEveryState(int dimension)
    {
        for (int i = 0; i < _varying.Length; i++)
        {
            this[i] = _varying[i].Op switch
            {
                Op.State or Op.Memory or Op.Value => IntervalOps.Anything,
                Op op when Term.IsOfSolution(op) => IntervalOps.Point(0),
                Op.Unit => new Interval(0, 1),
                _ => Apply(_varying[i], dimension),
            };
        }
    }

    public void Dispose() => _memory.Dispose();

    private Interval Apply(in Step step, int dimension) => step.Op switch
    {
        Op.Multiply when step.A == step.B => IntervalOps.Square(this[step.A]),
        Op.Sum => IntervalOps.Apply(Op.Multiply, this[step.A], IntervalOps.Point(dimension), default),
        Op.Curve => Curves[step].Over(this[step.A]),
        Op.Level or Op.Spread => IntervalOps.Anything,
        _ => IntervalOps.Apply(step.Op, this[step.A], this[step.B], this[step.C]),
    };
}
