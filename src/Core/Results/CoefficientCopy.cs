using CommunityToolkit.HighPerformance.Buffers;
using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Results;

/// <summary>A one-dimensional model's own function, with a copy of the parameters that it was solved with.</summary>
internal sealed class CoefficientCopy : ModelFunction
{
    private const int MostScratchOnStack = 64;

    private ModelFunction _function = null!;
    private double[] _parameters = [];
    private int _pointScratch;

    public override Traits Traits => _function.Traits;

    /// <summary>The function must be <see cref="ModelFunction.IsSelfContained"/>.</summary>
    public void Record(Bound<ModelFunction> model)
    {
        (_function, _pointScratch) = (model.Function, checked((int)model.Function.ScratchLength(1, 1)));
        if (_parameters.Length != model.Parameters.Length)
            _parameters = new double[model.Parameters.Length];
        model.Parameters.CopyTo(_parameters);
    }

    public double Volatility(double time, double state)
    {
        if (_pointScratch <= MostScratchOnStack)
            return Volatility(time, state, stackalloc double[_pointScratch]);
        using var scratch = SpanOwner<double>.Allocate(_pointScratch);
        return Volatility(time, state, scratch.Span);
    }

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => _function.ListSwitches(_parameters, switches);

    public override long ScratchLength(int dimension, int count) => _function.ScratchLength(dimension, count);

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Block drift, Block volatility) =>
        _function.Evaluate(new Binding(_parameters, binding.Scratch), time, state, drift, volatility);

    private double Volatility(double time, double state, Span<double> scratch)
    {
        Span<double> drift = [0], volatility = [0];
        Evaluate(new Binding(default, scratch), time, new ReadOnlyBlock([state], 1), new Block(drift, 1), new Block(volatility, 1));
        return volatility[0];
    }
}
