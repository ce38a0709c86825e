using System.Buffers;
using System.Numerics.Tensors;

namespace FastBsde;

/// <summary>
/// A terminal value or an exercise payoff. Use the built-in ones and their sums and multiples, wrap a lambda with
/// <c>From</c>, or derive from this class to work on whole blocks, which is fastest.
/// </summary>
public abstract class Payoff
{
    /// <summary>Whether time matters. If so, the solver looks for jumps in time, to put them on its grid.</summary>
    public virtual bool DependsOnTime => true;

    /// <summary>The functions of the state through which the payoff acts, if known: the default features in many dimensions.</summary>
    public virtual IReadOnlyList<Feature> Features => [];

    /// <summary>The sum of two payoffs.</summary>
    public static Payoff operator +(Payoff left, Payoff right) => new Combination(1, left, 1, right);

    /// <summary>The difference of two payoffs.</summary>
    public static Payoff operator -(Payoff left, Payoff right) => new Combination(1, left, -1, right);

    /// <summary>The short position.</summary>
    public static Payoff operator -(Payoff payoff) => -1 * payoff;

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(Parameter quantity, Payoff payoff) => new Combination(quantity, payoff, 0, null);

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(Payoff payoff, Parameter quantity) => quantity * payoff;

    /// <summary>max(x - strike, 0). Past one dimension, name the component, from 0.</summary>
    public static Payoff Call(Parameter strike, int? component = null) => new Vanilla(strike, 1, component, digital: false);

    /// <summary>max(strike - x, 0). Past one dimension, name the component, from 0.</summary>
    public static Payoff Put(Parameter strike, int? component = null) => new Vanilla(strike, -1, component, digital: false);

    /// <summary>1 where x is above the strike, and 0 elsewhere. Past one dimension, name the component, from 0.</summary>
    public static Payoff Digital(Parameter strike, int? component = null) => new Vanilla(strike, 1, component, digital: true);

    /// <summary>A function of a one-dimensional state.</summary>
    public static Payoff From(Func<double, double> ofState)
    {
        ArgumentNullException.ThrowIfNull(ofState);
        return new ScalarLambda((_, x) => ofState(x), dependsOnTime: false);
    }

    /// <summary>A function of time and a one-dimensional state.</summary>
    public static Payoff From(Func<double, double, double> ofTimeAndState) =>
        new ScalarLambda(ofTimeAndState ?? throw new ArgumentNullException(nameof(ofTimeAndState)), dependsOnTime: true);

    /// <summary>A function of time and all components of one state.</summary>
    public static Payoff FromVector(Func<double, ReadOnlySpan<double>, double> ofTimeAndState) =>
        new VectorLambda(ofTimeAndState ?? throw new ArgumentNullException(nameof(ofTimeAndState)));

    /// <summary>Writes the payoff of each point in a block.</summary>
    public abstract void Evaluate(double time, ReadOnlyBlock state, Span<double> values);

    private sealed class Vanilla(Parameter strike, double sign, int? component, bool digital) : Payoff
    {
        private readonly Parameter _strike = strike ?? throw new ArgumentNullException(nameof(strike));

        public override bool DependsOnTime => false;

        public override IReadOnlyList<Feature> Features => [Feature.Component(component ?? 0)];

        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values)
        {
            ReadOnlySpan<double> x = component is int index ? state[index] : state.Scalar("A call, put or digital without a component");
            double level = _strike.Finite("strike");
            if (digital)
            {
                for (int i = 0; i < x.Length; i++)
                    values[i] = x[i] > level ? 1 : 0;
                return;
            }

            if (sign > 0)
                TensorPrimitives.Subtract(x, level, values);
            else
                TensorPrimitives.Subtract(level, x, values);
            TensorPrimitives.Max(values, 0, values);
        }
    }

    private sealed class Combination(Parameter firstQuantity, Payoff first, double secondQuantity, Payoff? second) : Payoff
    {
        public override bool DependsOnTime { get; } = first.DependsOnTime || second?.DependsOnTime == true;

        public override IReadOnlyList<Feature> Features => [.. first.Features.Union(second?.Features ?? [])];

        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values)
        {
            first.Evaluate(time, state, values);
            TensorPrimitives.Multiply(values, firstQuantity.Finite("a payoff's quantity"), values);
            if (second is null)
                return;

            double[]? rented = state.Count > 1024 ? ArrayPool<double>.Shared.Rent(state.Count) : null;
            Span<double> other = rented is null ? stackalloc double[state.Count] : rented.AsSpan(0, state.Count);
            second.Evaluate(time, state, other);
            TensorPrimitives.MultiplyAdd(other, secondQuantity, values, values);
            if (rented is not null)
                ArrayPool<double>.Shared.Return(rented);
        }
    }

    private sealed class ScalarLambda(Func<double, double, double> function, bool dependsOnTime) : Payoff
    {
        public override bool DependsOnTime => dependsOnTime;

        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values)
        {
            ReadOnlySpan<double> x = state.Scalar("A payoff from Payoff.From");
            for (int i = 0; i < x.Length; i++)
                values[i] = function(time, x[i]);
        }
    }

    private sealed class VectorLambda(Func<double, ReadOnlySpan<double>, double> function) : Payoff
    {
        public override void Evaluate(double time, ReadOnlyBlock state, Span<double> values)
        {
            Span<double> point = stackalloc double[state.Dimension];
            for (int i = 0; i < state.Count; i++)
            {
                state.CopyPoint(i, point);
                values[i] = function(time, point);
            }
        }
    }
}
