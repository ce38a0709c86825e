using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// The usual terms of a contract, each made of an <see cref="Event"/>. Every method returns a new problem, with that event after the
/// earlier ones. A trigger is an event that does nothing yet, such as <c>Event.Above(125)</c> or <c>Event.Every(0.25)</c>.
/// </summary>
public static class Contracts
{
    /// <summary>The contract ends at a trigger.</summary>
    public static Problem KnockOut(this Problem problem, Event trigger) => Given(problem).WithEvents(Given(trigger).Stop());

    /// <summary>The contract ends at a trigger, and pays a rebate then.</summary>
    public static Problem KnockOut(this Problem problem, Event trigger, Parameter rebate) => problem.KnockOut(Given(trigger).Pay(rebate));

    /// <summary>The terminal value and any exercise payoff are 0 until a trigger, which sets a memory called touched to 1.</summary>
    public static Problem KnockIn(this Problem problem, Event trigger)
    {
        var touched = new Memory("touched", 0);
        return Given(problem).WithPayoffs(payoff => new GatedPayoff(payoff, touched)).WithEvents(Given(trigger).Set(touched, 1));
    }

    /// <summary>The first component falls by an amount at a time, but not below its lower bound.</summary>
    public static Problem CashDividend(this Problem problem, Parameter time, Parameter amount) =>
        Given(problem).WithEvents(Event.On(time).SetState(0, Payoff.State(0) - Payoff.Constant(amount)));

    /// <summary>The holder gets an amount at each date.</summary>
    public static Problem Coupon(this Problem problem, Event dates, Parameter amount) =>
        Given(problem).WithEvents(Given(dates).Pay(amount));

    /// <summary>The issuer may end the contract for a price at each date.</summary>
    public static Problem IssuerCall(this Problem problem, Event dates, Parameter price) =>
        Given(problem).WithEvents(Given(dates).ChosenBy(Side.Issuer).Pay(price).Stop());

    /// <summary>
    /// The terminal value and any exercise payoff are of the first component's average over the dates so far, in place of the state.
    /// It is kept in two memories, called total and count.
    /// </summary>
    public static Problem OnAverage(this Problem problem, Event dates) => problem.OnAverage(dates, 0, 0);

    /// <summary>The same, where past fixings have this total and this count.</summary>
    public static Problem OnAverage(this Problem problem, Event dates, Parameter pastTotal, Parameter pastCount)
    {
        (Memory total, Memory count) = (new("total", pastTotal), new("count", pastCount));
        return Given(problem)
            .WithPayoffs(payoff => new AveragedPayoff(payoff, total, count))
            .WithEvents(Given(dates).Set(total, Payoff.Of(total) + Payoff.State(0)).Set(count, Payoff.Of(count) + Payoff.Constant(1)));
    }

    private static T Given<T>(T value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        value ?? throw new ArgumentNullException(name);
}
