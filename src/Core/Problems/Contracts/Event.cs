using System.Diagnostics.CodeAnalysis;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>One of a contract's two parties. The value is always the holder's.</summary>
public enum Side
{
    /// <summary>Chooses what makes the value higher.</summary>
    Holder,

    /// <summary>Chooses what makes the value lower.</summary>
    Issuer,
}

/// <summary>
/// Something that happens to a contract. Start from a trigger, and add what it does: <c>Event.Above(125).Pay(3).Stop()</c>. An event is
/// immutable, so each method returns a new one. Dates are times in years, and those below 0 are past and are skipped.
/// </summary>
[SuppressMessage("Naming", "CA1716", Justification = "It is the problem file's word. Visual Basic can write it as [Event].")]
public sealed class Event
{
    internal Event(EventTerms terms) => Terms = terms;

    internal EventTerms Terms { get; }

    /// <summary>Fires at T/n, 2T/n and so on to T.</summary>
    public static Event OnEqualDates(int count) => On(new EqualDates(count));

    /// <summary>Fires at these times, which ascend and do not pass maturity.</summary>
    public static Event On(params IEnumerable<Parameter> times) => On(new ListedDates(Arguments.Complete(times, nameof(times))));

    /// <summary>Fires after each period, up to maturity.</summary>
    public static Event Every(Parameter period) => Every(period, null, null);

    /// <summary>
    /// Fires at a first time, by default one period from now, and then after each period up to a last, by default maturity.
    /// </summary>
    public static Event Every(Parameter period, Parameter? from, Parameter? until) =>
        On(new RepeatedDates(period ?? throw new ArgumentNullException(nameof(period)), from, until));

    /// <summary>The same, with a tenor such as 3M that is added by the calendar.</summary>
    public static Event Every(ValuationDate today, string tenor, Parameter? from, Parameter? until) =>
        On(new CalendarDates(today, Tenor.Parse(tenor ?? throw new ArgumentNullException(nameof(tenor))), from, until));

    /// <summary>A choice that is open to one side at every moment.</summary>
    public static Event Always(Side side) => new Event(new EventTerms()).ChosenBy(side);

    /// <summary>Fires once, at the first moment that a one-dimensional state is at or below a level. It is watched continuously.</summary>
    public static Event Below(Parameter level) => At(level, isUpper: false, null);

    /// <summary>The same for one component, counted from 0.</summary>
    public static Event Below(Parameter level, int component) => At(level, isUpper: false, component);

    /// <summary>Fires once, at the first moment that a one-dimensional state is at or above a level. It is watched continuously.</summary>
    public static Event Above(Parameter level) => At(level, isUpper: true, null);

    /// <summary>The same for one component, counted from 0.</summary>
    public static Event Above(Parameter level, int component) => At(level, isUpper: true, component);

    /// <summary>Nothing happens where this is 0.</summary>
    public Event When(Payoff condition) => new(Terms with { When = Once(Terms.When, "condition", condition) });

    /// <summary>Nothing happens where this is false.</summary>
    public Event When(Func<StatePoint, bool> condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return When(Payoff.FromPoint(point => condition(point) ? 1 : 0));
    }

    /// <summary>It happens only where this side gains by it.</summary>
    public Event ChosenBy(Side side) => Enum.IsDefined(side)
        ? new(Terms with { Choice = side })
        : throw new InvalidProblemException("An event's choice must be the holder's or the issuer's.");

    /// <summary>Pays the holder. A negative amount is paid by the holder.</summary>
    public Event Pay(Payoff amount) => new(Terms with { Pay = Once(Terms.Pay, "payment", amount) });

    /// <inheritdoc cref="Pay(Payoff)"/>
    public Event Pay(Parameter amount) => Pay(Payoff.Constant(amount));

    /// <inheritdoc cref="Pay(Payoff)"/>
    public Event Pay(Func<StatePoint, double> amount) => Pay(Payoff.FromPoint(amount));

    /// <summary>Gives a memory a new value. The payment and every new value are worked out from the old values.</summary>
    public Event Set(Memory memory, Payoff value) =>
        With(new Assignment(memory ?? throw new ArgumentNullException(nameof(memory)), null, FunctionOf(value)));

    /// <inheritdoc cref="Set(Memory, Payoff)"/>
    public Event Set(Memory memory, Parameter value) => Set(memory, Payoff.Constant(value));

    /// <inheritdoc cref="Set(Memory, Payoff)"/>
    public Event Set(Memory memory, Func<StatePoint, double> value) => Set(memory, Payoff.FromPoint(value));

    /// <summary>Moves every component of the state to a function of itself, but never below the model's lower bound.</summary>
    public Event SetState(Func<double, double> value) =>
        With(new Assignment(null, null, new ElementWiseLambda(value ?? throw new ArgumentNullException(nameof(value)))));

    /// <summary>Moves one component, counted from 0, but never below the model's lower bound.</summary>
    public Event SetState(int component, Payoff value) => With(new Assignment(null, component, FunctionOf(value)));

    /// <summary>Ends the contract, after any payment.</summary>
    public Event Stop() => new(Terms with { Stops = true });

    /// <summary>Gives it the name by which messages call it, in place of its number.</summary>
    public Event Named(string name) => new(Terms with { Name = name ?? throw new ArgumentNullException(nameof(name)) });

    internal static Event On(EventDates dates) => new(new EventTerms { Dates = dates });

    internal Event With(Assignment assignment) => new(Terms with { Sets = [.. Terms.Sets, assignment] });

    private static Event At(Parameter level, bool isUpper, int? component) =>
        new(new EventTerms { Barrier = new BarrierLevel(level ?? throw new ArgumentNullException(nameof(level)), isUpper, component) });

    private static PayoffFunction FunctionOf(Payoff value) => PayoffFunction.Of(value ?? throw new ArgumentNullException(nameof(value)));

    private static PayoffFunction Once(PayoffFunction? earlier, string what, Payoff value) =>
        earlier is null ? FunctionOf(value) : throw new InvalidProblemException($"An event has one {what}, and this has one already.");
}
