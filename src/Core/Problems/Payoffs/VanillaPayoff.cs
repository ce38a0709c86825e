using System.Numerics.Tensors;

namespace FastBsde.Problems;

internal enum VanillaKind
{
    Call,
    Put,
    Digital,
}

/// <summary>A call, a put or a digital on one component.</summary>
internal sealed class VanillaPayoff(VanillaKind kind, Parameter strike, int? component) : PayoffFunction
{
    private readonly Parameter _strike = strike ?? throw new ArgumentNullException(nameof(strike));

    public override Traits Traits => Traits.OfState(dependsOnTime: false) with
    {
        CanBeNegative = false,
        IsKnownToVary = true,
        HasOneBreak = true,
        IsContinuous = kind != VanillaKind.Digital,
    };

    public override IReadOnlyList<Feature> Directions => [Feature.Component(component ?? 0)];

    public override string Wording => Invariant($"{kind}({Words.Of(_strike)}{(component is null ? "" : ", component ")}{component})");

    public override int ParameterCount => 1;

    public override void ReadParameters(Span<double> values) => values[0] = _strike.Finite("strike");

    public override void Evaluate(in Binding binding, double time, ReadOnlyBlock state, Span<double> values)
    {
        ReadOnlySpan<double> x = component is int index ? state[index] : state.Scalar("A call, put or digital without a component");
        double strike = binding.Parameters[0];
        if (kind == VanillaKind.Digital)
        {
            for (int i = 0; i < x.Length; i++)
                values[i] = x[i] > strike ? 1 : 0;
            return;
        }

        if (kind == VanillaKind.Call)
            TensorPrimitives.Subtract(x, strike, values);
        else
            TensorPrimitives.Subtract(strike, x, values);
        TensorPrimitives.Max(values, 0, values);
    }
}
