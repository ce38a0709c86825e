namespace FastBsde.Tests.Files;

public sealed class EventFileTests
{
    private const string Still = "'model': {'type': 'brownian', 'start': 100}, 'maturity': 1, 'terminal': 0";

    [Theory]
    [InlineData("{'pay': 1}", "events[2]", "none")]
    [InlineData("{'dates': 2, 'below': 90, 'pay': 1}", "events[2]", "dates and below")]
    [InlineData("{'dates': 2}", "events[2]", "does nothing")]
    [InlineData("{'dates': 2, 'pay': 'totl'}", "events[2].pay", "total")]
    [InlineData("{'dates': 2, 'set': {'totl': 1}}", "events[2].set.totl", "total")]
    [InlineData("{'dates': 2, 'set': {'x': 1, 'x1': 2}}", "events[2]", "twice")]
    [InlineData("{'dates': 2, 'pay': 'y'}", "events[2].pay", "cannot be used")]
    [InlineData("{'dates': 2, 'stop': 1}", "events[2].stop", "true or false")]
    [InlineData("{'dates': 2, 'stop': true, 'choice': 'seller'}", "events[2].choice", "issuer")]
    [InlineData("{'dates': [0.5, 1.5], 'pay': 1}", "events[2].dates", "maturity")]
    [InlineData("{'dates': [0.5, 0.25], 'pay': 1}", "events[2].dates", "ascend")]
    [InlineData("{'dates': 0.5, 'pay': 1}", "events[2].dates", "[0.5]")]
    [InlineData("{'dates': 0, 'pay': 1}", "events[2].dates", "from 1")]
    [InlineData("{'dates': 100001, 'pay': 1}", "events[2].dates", "100000")]
    [InlineData("{'dates': {'every': 1e-9}, 'pay': 1}", "events[2].dates", "100000")]
    [InlineData("{'dates': {'every': 0}, 'pay': 1}", "events[2].dates", "above 0")]
    [InlineData("{'dates': {'every': 0.25, 'until': 2}, 'pay': 1}", "events[2].dates", "maturity")]
    [InlineData("{'dates': {'every': 2}, 'pay': 1}", "events[2].dates", "after their end")]
    [InlineData("{'dates': {'every': '3M'}, 'pay': 1}", "events[2].dates.every", "today")]
    [InlineData("{'dates': 'always', 'pay': 1}", "events[2].dates", "choice")]
    [InlineData("{'dates': 'always', 'choice': 'holder', 'pay': 1}", "events[2]", "a stop or a set")]
    [InlineData("{'below': 90, 'when': 't == 0.5', 'stop': true}", "events[2].when", "instant")]
    [InlineData("{'dates': 2, 'when': 'x > 90 && x < 95', 'pay': 1}", "events[2].when", "(a)*(b)")]
    [InlineData("{'dates': 2, 'when': 'x < 90 or x > 95', 'pay': 1}", "events[2].when", "max(a, b)")]
    [InlineData("{'dates': 2, 'component': 1, 'pay': 1}", "events[2].component", "barrier")]
    [InlineData("{'below': 120, 'stop': true}", "events[2] at 120", "events[1] at 110")]
    [InlineData("{'below': '90 + t', 'stop': true}", "events[2].below", "cannot be used")]
    [InlineData("{'below': 90, 'component': 2, 'stop': true}", "events[2].component", "from 1 to 1")]
    public void ABadEventIsNamedWithItsCause(string second, string name, string cause) =>
        Run($"{Still}, 'memory': {{'total': 0}}, 'events': [{{'above': 110, 'stop': true}}, {second}]").AssertRefused(name, cause);

    [Theory]
    [InlineData("'memory': {'x': 0}", "memory.x", "something else")]
    [InlineData("'parameters': {'K': 1}, 'memory': {'K': 0}", "memory.K", "something else")]
    [InlineData("'memory': {'a': 0, 'b': 'a'}", "memory.b", "unknown")]
    [InlineData("'events': {'dates': 2, 'pay': 1}", "events", "a list")]
    public void ABadMemoryIsNamedWithItsCause(string keys, string name, string cause) => Run($"{Still}, {keys}").AssertRefused(name, cause);

    [Theory]
    [InlineData("{'dates': 2, 'pay': 1}", 256, "events")]
    [InlineData("{'above': 101, 'stop': true}", 32, "barriers")]
    [InlineData("{'dates': [0.5], 'choice': 'holder', 'pay': 'x - 100'}", 6, "choices")]
    public void ALimitIsAllowedAndOneMoreIsRefused(string one, int limit, string name)
    {
        ToolRun With(int count) => Run($"{Still}, 'events': [{string.Join(", ", Enumerable.Repeat(one, count))}]");
        Assert.Equal(0, With(limit).Code);
        With(limit + 1).AssertRefused(name, Invariant($"{limit}"));
    }

    [Theory]
    [InlineData("--basis=hermite --scheme=regress-later", "Events need")]
    [InlineData("--forward=exact --basis=spline", "generator")]
    public void AMethodThatCannotTakeTheEventsIsRefused(string flags, string cause) =>
        ToolRun.Solve("up-and-out-call", flags).AssertRefused(cause);

    [Fact]
    public void RepeatedDatesAreThoseOfTheCalendar()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100; trial++)
        {
            DateOnly today = new DateOnly(2020, 1, 1).AddDays(random.Next(4000));
            (DateOnly from, DateOnly end) = (today.AddDays(random.Next(-400, 100)), today.AddDays(random.Next(200, 900)));
            (int count, bool inMonths) = (random.Next(1, 7), random.Toss());
            int[] days = [.. Enumerable.Range(0, 200).Select(i => inMonths ? from.AddMonths(i * count) : from.AddDays(7 * i * count))
                .Where(date => date <= end).Select(date => date.DayNumber - today.DayNumber)];
            Solution solution = Solve(Invariant(
                $"'today': '{today:O}', 'model': {{'type': 'brownian'}}, 'maturity': '{end:O}', 'terminal': 0, ")
                + Invariant(
                    $"'events': [{{'dates': {{'every': '{count}{(inMonths ? 'M' : 'W')}', 'from': '{from:O}'}}, 'pay': '1 + 365*t'}}]"));
            Assert.Equal(days.Where(day => day >= 0).Sum(day => day + 1), solution.Y0, 1e-5);
            Assert.Equal(days[0] < 0 ? 1 : 0, solution.Notes.Count);
        }
    }

    // Random events that never read the state, against a direct recursion over the dates.
    [Fact]
    public void RandomEventsFollowTheirRules()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 150; trial++)
        {
            RandomEvent[] events = [.. Enumerable.Range(0, random.Next(1, 6)).Select(_ => RandomEvent.Next(random))];
            double ValueFrom(int turn, int a, int b)
            {
                (int date, int index) = Math.DivRem(turn, events.Length);
                if (date > RandomEvent.LastDate)
                    return (3 * a) - b;
                (RandomEvent one, double held) = (events[index], ValueFrom(turn + 1, a, b));
                if ((one.Dates >> date & 1) == 0 || a > one.MostA)
                    return held;
                double taken = one.Pay + b + (one.Stops ? 0 : ValueFrom(turn + 1, b + one.Step, a));
                return one.Side switch { "holder" => Math.Max(held, taken), "issuer" => Math.Min(held, taken), _ => taken };
            }

            string file = "'model': {'type': 'brownian'}, 'maturity': 2, 'terminal': '3*a - b', 'memory': {'a': 1, 'b': 0}, "
                + $"'events': [{string.Join(", ", events.Select(one => one.ToJson()))}]";
            Assert.True(Math.Abs(ValueFrom(0, 1, 0) - Solve(file).Y0) < 1e-7, file);
        }
    }

    [Fact]
    public void PastDatesAreSkippedWithANote()
    {
        const string Keys =
            "'today': '2027-01-01', 'parameters': {'paid': '2027-02-01'}, 'model': {'type': 'brownian'}, 'maturity': '2028-01-01', "
            + "'terminal': 0, 'events': [{'dates': ['paid', '2027-09-01'], 'pay': 1}], "
            + "'exercise': {'style': 'bermudan', 'dates': ['2027-03-01'], 'payoff': 5}";
        Assert.Equal(6, Run(Keys).Number("y0"), 1e-9);
        ToolRun later = Run(Keys, "--today", "2027-06-01");
        Assert.Equal((0, 1), (later.Code, Math.Round(later.Number("y0"), 9)));
        Assert.Contains("note: 2 dates are before today", later.Error, StringComparison.Ordinal);
        Assert.Equal(5, Run(Keys, "--set", "paid=2026-12-01").Number("y0"), 1e-9);
    }

    // A year from this day has 366 days, so the last quarter ends after a maturity of 1.
    [Theory]
    [InlineData("1", 3, 1)]
    [InlineData("'2028-12-21'", 4, 0)]
    public void ARepeatedDateJustPastTheEndIsWarnedOf(string maturity, double paid, int warnings)
    {
        Solution solution = Solve($"'today': '2027-12-21', 'model': {{'type': 'brownian'}}, 'maturity': {maturity}, 'terminal': 0, "
            + "'events': [{'dates': {'every': '3M'}, 'pay': 1}]");
        Assert.Equal(paid, solution.Y0, 1e-9);
        Assert.Equal(warnings, solution.Warnings.Count);
    }

    [Fact]
    public void TheManualsNoteIsTheSameInBothForms()
    {
        var missed = new Memory("missed", 0);
        var touched = new Memory("touched", 0);
        Event halfYearly = Event.Every(0.5);
        Problem note = new Problem(
                new BlackScholes(100, 0.03, 0.25).WithDividend(0.02), maturity: 3,
                Payoff.FromPoint(p => p[touched] > 0 ? Math.Min(p.X, 100) : 100), Driver.Discount(0.03))
            .WithEvents(
                halfYearly.When(p => p.X >= 70).Pay(p => 4 * (1 + p[missed])).Set(missed, 0),
                halfYearly.When(p => p.X < 70).Set(missed, p => p[missed] + 1),
                Event.Every(0.5, from: 1, until: null).When(p => p.X >= 100).Pay(100).Stop(),
                Event.Below(60).Set(touched, 1));
        string file = File.ReadAllText(Repository.PathOf("docs", "contracts.md")).Split("```json")[1].Split("```")[0]
            .Replace("\"6M\"", "0.5").Replace("\"2029-12-21\"", "3").Replace("\"2027-12-21\"", "1");
        Assert.Equal(Bsde.Solve(ProblemFile.Parse(file).Problem, 1e-3).Y0, Bsde.Solve(note, 1e-3).Y0, 1e-6);
    }

    [Fact]
    public void AMemoryThatTheProblemLacksIsNamed()
    {
        var problem = new Problem(new Brownian(), 1, Payoff.Of(new Memory("stray", 4)));
        Assert.Contains("'stray'", Assert.Throws<InvalidProblemException>(() => Bsde.Solve(problem)).Message, StringComparison.Ordinal);
    }

    private static string Json(string keys) => $"{{{keys}}}".Replace('\'', '"');

    private static ToolRun Run(string keys, params string[] flags) => ToolRun.WithInput(Json(keys), ["solve", "-", "--json", .. flags]);

    private static Solution Solve(string keys) => Bsde.Solve(ProblemFile.Parse(Json(keys)).Problem, 1e-6);

    /// <summary>Its dates are a bit for each of the times 0, 1 and 2.</summary>
    private sealed record RandomEvent(int Dates, int MostA, string? Side, int Pay, int Step, bool Stops)
    {
        public const int LastDate = 2;

        public static RandomEvent Next(Random random) => new(
            Dates: random.Next(1, 8),
            MostA: random.Next(0, 5),
            Side: random.Pick(null, "holder", "issuer"),
            Pay: random.Next(-3, 4),
            Step: random.Next(-1, 3),
            Stops: random.Next(5) == 0);

        public string ToJson() =>
            $"{{'dates': [{string.Join(", ", Enumerable.Range(0, LastDate + 1).Where(date => (Dates >> date & 1) == 1))}], "
            + Invariant($"'when': 'a <= {MostA}', 'pay': 'b + ({Pay})', 'set': {{'a': 'b + ({Step})', 'b': 'a'}}, ")
            + (Side is null ? "" : $"'choice': '{Side}', ") + $"'stop': {(Stops ? "true" : "false")}}}";
    }
}
