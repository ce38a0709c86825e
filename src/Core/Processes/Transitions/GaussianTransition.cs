using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>One coordinate after a step: decay times what it was, plus the shift, plus a normal number with this deviation.</summary>
internal readonly record struct GaussianStep(double Decay, double Shift, double Deviation);

/// <summary>Where one coordinate goes by maturity.</summary>
/// <param name="Excursion">The moves of its mean from the start, 0 included.</param>
/// <param name="Deviation">Its largest standard deviation.</param>
/// <param name="Volatility">The root mean square of its volatility.</param>
internal readonly record struct GaussianCourse(Interval Excursion, double Deviation, double Volatility);

/// <summary>The exact step of a state whose coordinates are Gaussian, apart from any jumps.</summary>
internal abstract class GaussianTransition : Transition
{
    private Row _extraDrift;

    public override bool HasStepError => false;

    public override bool TakesExtraDrift => true;

    protected ReadOnlySpan<double> ExtraDrift => _extraDrift;

    /// <summary>The leader's own scratch, for <see cref="ReadCoefficients"/> and for a step.</summary>
    protected Row Scratch { get; private set; }

    protected virtual long ScratchLength => Snapshot.ScratchLength(1);

    /// <summary>The step of the first coordinate. Only one thread may ask.</summary>
    public abstract GaussianStep StepOfFirst(double time, double length);

    /// <inheritdoc cref="StepOfFirst"/>
    public abstract GaussianCourse CourseOfFirst();

    public override void AddDrift(ReadOnlySpan<double> extra)
    {
        for (int j = 0; j < Dimension; j++)
            (_extraDrift[j], StartDrift[j]) = (_extraDrift[j] + extra[j], StartDrift[j] + extra[j]);
    }

    public override void IncludeExtraDrift(RowBlock state, RowBlock drift)
    {
        for (int j = 0; j < drift.Height; j++)
        {
            if (IsLogarithmic)
                Rows.AddScaled(_extraDrift[j], state[j], drift[j]);
            else
                Rows.Affine(drift[j], 1, _extraDrift[j], drift[j]);
        }
    }

    public override double LowestCoordinate(int component) => double.NegativeInfinity;

    public override bool Admits(double state) => !IsLogarithmic || state > 0;

    public override double StateSlope(int component) => IsLogarithmic ? Snapshot.Start[component] : 1;

    public override double StateCurvature(int component) => IsLogarithmic ? Snapshot.Start[component] : 0;

    public override (double Delta, double Gamma) ToStateDerivatives(int component, double slope, double curvature)
    {
        double state = Snapshot.Start[component];
        return IsLogarithmic ? (slope / state, (curvature - slope) / (state * state)) : (slope, curvature);
    }

    public override void ToState(RowBlock coordinates, RowBlock state)
    {
        if (IsLogarithmic)
            Rows.Exp(coordinates, state);
        else
            coordinates.CopyTo(state);
    }

    // An event may leave a spot at 0, which has no logarithm.
    public override void ToCoordinates(Row states, Row coordinates)
    {
        Rows.Clamp(states, IsLogarithmic ? Tiny.Number : double.NegativeInfinity, double.PositiveInfinity, coordinates);
        if (IsLogarithmic)
            Rows.Map(default(LogOp), coordinates, coordinates);
    }

    public override double ToCoordinate(double state) => IsLogarithmic ? Math.Log(Math.Max(state, Tiny.Number)) : state;

    public override RowBlock ToDelta(RowBlock gradient, RowBlock state, RowBlock scratch)
    {
        if (!IsLogarithmic)
            return gradient;
        Rows.Divide(gradient, state, scratch);
        return scratch;
    }

    public override void DeltaToGradient(RowBlock delta, RowBlock state)
    {
        if (IsLogarithmic)
            Rows.Multiply(delta, state, delta);
    }

    public override void Jump(Row coordinates, Row sizes) => Rows.AddScaled(1, sizes, coordinates);

    protected override void Reserve(Arena arena)
    {
        _extraDrift = arena.Take(Dimension);
        Scratch = arena.Take(ScratchLength);
    }

    protected override void ReadStart(Span<double> origin, Span<double> drift, Span<double> volatility)
    {
        IsLogarithmic = Snapshot.ExactStep == ExactStep.Logarithmic;
        for (int j = 0; j < Dimension; j++)
            origin[j] = IsLogarithmic ? Math.Log(Snapshot.Start[j]) : Snapshot.Start[j];
        ReadCoefficients(0, Scratch, drift, volatility);
    }

    /// <summary>The coordinates' drift and volatility at a time, at the start.</summary>
    protected void ReadCoefficients(double time, Span<double> scratch, Span<double> drift, Span<double> volatility)
    {
        Bound<ModelFunction> model = Snapshot.Coefficients;
        ReadOnlySpan<double> start = Snapshot.Start;
        int d = start.Length;
        time += Snapshot.Elapsed;
        model.Function.Evaluate(model.With(scratch), time, new ReadOnlyBlock(start, d), new Block(drift, d), new Block(volatility, d));
        for (int j = 0; j < d && IsLogarithmic; j++)
        {
            volatility[j] /= start[j];
            drift[j] = (drift[j] / start[j]) - (volatility[j] * volatility[j] / 2);
        }
    }
}
