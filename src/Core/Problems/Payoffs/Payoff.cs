using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// A terminal value, an exercise payoff, or any amount of an <see cref="Event"/>. Use the built-in ones and their sums and multiples,
/// wrap a lambda with <c>From</c>, or derive from this class to work on whole blocks, which is fastest.
/// </summary>
public abstract class Payoff
{
    /// <summary>Whether time matters. If so, the solver looks for jumps in time, to put them on its grid.</summary>
    public virtual bool DependsOnTime => true;

    /// <summary>The functions of the state through which the payoff acts, if known: the default features in many dimensions.</summary>
    public virtual IReadOnlyList<Feature> Features => [];

    /// <summary>The sum of two payoffs.</summary>
    public static Payoff operator +(Payoff left, Payoff right) => Portfolio.Sum(left, 1, right);

    /// <summary>The difference of two payoffs.</summary>
    public static Payoff operator -(Payoff left, Payoff right) => Portfolio.Sum(left, -1, right);

    /// <summary>The short position.</summary>
    public static Payoff operator -(Payoff payoff) => -1 * payoff;

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(Parameter quantity, Payoff payoff) => Portfolio.Multiple(quantity, payoff);

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(Payoff payoff, Parameter quantity) => quantity * payoff;

    // F# converts no operand of an operator, so plain numbers need overloads of their own.

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(double quantity, Payoff payoff) => Portfolio.Multiple(quantity, payoff);

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(Payoff payoff, double quantity) => Portfolio.Multiple(quantity, payoff);

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(int quantity, Payoff payoff) => Portfolio.Multiple(quantity, payoff);

    /// <summary>A multiple of a payoff.</summary>
    public static Payoff operator *(Payoff payoff, int quantity) => Portfolio.Multiple(quantity, payoff);

    /// <summary>A share of a payoff.</summary>
    public static Payoff operator /(Payoff payoff, double divisor) => 1 / divisor * payoff;

    /// <summary>A payoff with a fixed amount.</summary>
    public static Payoff operator +(Payoff payoff, double amount) => payoff + Constant(amount);

    /// <summary>A payoff with a fixed amount.</summary>
    public static Payoff operator +(double amount, Payoff payoff) => Constant(amount) + payoff;

    /// <summary>A payoff less a fixed amount.</summary>
    public static Payoff operator -(Payoff payoff, double amount) => payoff - Constant(amount);

    /// <summary>A fixed amount less a payoff.</summary>
    public static Payoff operator -(double amount, Payoff payoff) => Constant(amount) - payoff;

    /// <summary>max(x - strike, 0). Past one dimension, name the component, from 0.</summary>
    public static Payoff Call(Parameter strike, int? component = null) => new VanillaPayoff(VanillaKind.Call, strike, component).ToPayoff();

    /// <summary>max(strike - x, 0). Past one dimension, name the component, from 0.</summary>
    public static Payoff Put(Parameter strike, int? component = null) => new VanillaPayoff(VanillaKind.Put, strike, component).ToPayoff();

    /// <summary>1 where x is above the strike, and 0 elsewhere. Past one dimension, name the component, from 0.</summary>
    public static Payoff Digital(Parameter strike, int? component = null) =>
        new VanillaPayoff(VanillaKind.Digital, strike, component).ToPayoff();

    /// <summary>A function of a one-dimensional state.</summary>
    public static Payoff From(Func<double, double> ofState)
    {
        ArgumentNullException.ThrowIfNull(ofState);
        return new ScalarPayoffLambda((_, x) => ofState(x), dependsOnTime: false).ToPayoff();
    }

    /// <summary>A function of time and a one-dimensional state.</summary>
    public static Payoff From(Func<double, double, double> ofTimeAndState) =>
        new ScalarPayoffLambda(ofTimeAndState ?? throw new ArgumentNullException(nameof(ofTimeAndState)), dependsOnTime: true).ToPayoff();

    /// <summary>A function of time and all components of one state.</summary>
    public static Payoff FromVector(Func<double, ReadOnlySpan<double>, double> ofTimeAndState) =>
        new VectorPayoffLambda(ofTimeAndState ?? throw new ArgumentNullException(nameof(ofTimeAndState))).ToPayoff();

    /// <summary>A function of the time, the state and the contract's memory.</summary>
    public static Payoff FromPoint(Func<StatePoint, double> function) =>
        new PointPayoffLambda(function ?? throw new ArgumentNullException(nameof(function))).ToPayoff();

    /// <summary>The same amount everywhere.</summary>
    public static Payoff Constant(Parameter amount) =>
        new ConstantPayoff(amount ?? throw new ArgumentNullException(nameof(amount))).ToPayoff();

    /// <summary>One component of the state, counted from 0.</summary>
    public static Payoff State(int component) => new ComponentPayoff(component).ToPayoff();

    /// <summary>A memory's value.</summary>
    public static Payoff Of(Memory memory) => new MemoryPayoff(memory ?? throw new ArgumentNullException(nameof(memory))).ToPayoff();

    /// <summary>The same payoff, with what you know of it.</summary>
    public Payoff With(PayoffTraits traits) =>
        new DeclaredPayoff(PayoffFunction.Of(this), traits ?? throw new ArgumentNullException(nameof(traits))).ToPayoff();

    /// <summary>Writes the payoff of each point in a block.</summary>
    public abstract void Evaluate(double time, ReadOnlyBlock state, Span<double> values);
}
