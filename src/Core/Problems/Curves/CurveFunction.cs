namespace FastBsde.Problems;

/// <summary>A <see cref="Curve"/> as the solver calls it.</summary>
internal abstract class CurveFunction : ProblemFunction
{
    /// <inheritdoc cref="ModelFunction.IsSelfContained"/>
    public virtual bool IsSelfContained => true;

    public abstract double At(in Binding binding, double time);
}

internal sealed class FlatCurve(Parameter value) : CurveFunction
{
    public override Traits Traits => new(DriverNeeds.None) { IsContinuous = true };

    public override string Wording => Words.Of(value);

    public override int ParameterCount => 1;

    public override void ReadParameters(Span<double> values) => values[0] = value.Value;

    public override double At(in Binding binding, double time) => binding.Parameters[0];
}

internal sealed class PointCurve(CurvePoints points) : CurveFunction
{
    public override Traits Traits => points.Traits;

    public override int ParameterCount => points.Length;

    public override void ReadParameters(Span<double> values) => points.Read(values);

    public override void ListSwitches(ReadOnlySpan<double> parameters, Switches switches) => points.In(parameters).ListSwitches(switches);

    public override double At(in Binding binding, double time) => points.In(binding.Parameters).At(time, state: 0);
}

internal sealed class LambdaCurve(Func<double, double> function) : CurveFunction
{
    public override Traits Traits => new(DriverNeeds.Time) { IsContinuous = true };

    public override bool IsSelfContained => false;

    public override double At(in Binding binding, double time) => function(time);
}
