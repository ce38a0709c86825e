namespace FastBsde.Perf;

/// <summary>Contracts with events. Half of those on one asset ask for their own tolerance.</summary>
internal static class ContractFamilies
{
    /// <summary>One or two barriers that are watched continuously, often right beside the spot, that knock in or out.</summary>
    public static Draw Barrier(Random random)
    {
        Market market = Market.Usual(random) with { Volatility = random.ScaleWithin(0.04, 0.6) };
        double Level(int side) => market.Spot * Math.Exp(side * market.Spread * random.ScaleWithin(0.005, 3));
        (double strike, int sign, int kind) = (market.Level(random, 1.5), random.Pick(1, -1), random.Next(5));
        (double lower, double upper) = (kind is 0 or 1 or 4 ? Level(-1) : 0, kind is 2 or 3 or 4 ? Level(1) : double.MaxValue);
        double Payoff(double state) => Math.Max(sign * (state - strike), 0);
        double stays = PathDependent.StaysBetween(market, lower, upper, Payoff, strike);
        bool knocksIn = random.Toss();
        double rebate = kind is 1 or 3 ? random.Within(0, 5) : 0;
        double truth = (knocksIn ? PathDependent.StaysBetween(market, 0, double.MaxValue, Payoff, strike) - stays : stays)
            + (rebate > 0 ? rebate * PathDependent.Touch(market, kind == 1 ? lower : upper) : 0);

        string action = Invariant($"'pay': {rebate}, {(knocksIn ? "'set': {'alive': 1}" : "'stop': true")}");
        string?[] events =
        [
            lower > 0 ? Invariant($"{{'below': {lower}, {action}}}") : null,
            kind > 1 ? Invariant($"{{'above': {upper}, {action}}}") : null,
        ];
        return OnOneAsset(random, market, $"alive*max({sign}*(x - {strike}), 0)", new Reference(truth, 1e-9 * market.Spot)) with
        {
            Memory = knocksIn ? "'alive': 0" : "'alive': 1",
            Events = string.Join(", ", events.OfType<string>()),
        };
    }

    /// <summary>A knock-out that is observed at dates, stated with a stop, a flag or the running extreme.</summary>
    public static Draw DatedBarrier(Random random)
    {
        var market = Market.Usual(random);
        (int dates, int side, int sign) = ((int)random.ScaleWithin(2, 60), random.Pick(1, -1), random.Pick(1, -1));
        double strike = market.Level(random, 1);
        double level = (market.Spot * Math.Exp(side * market.Spread * random.Within(0.05, 1.5))).Rounded();
        Reference truth = KnockOutAtDates(market, dates, level, side, state => Math.Max(sign * (state - strike), 0));
        (string passed, string extreme) = (side > 0 ? ">=" : "<=", side > 0 ? "max" : "min");
        (string alive, string memory, string action) = random.Pick(
            ("1", "", Invariant($"'when': 'x {passed} {level}', 'stop': true")),
            ("(1 - hit)", "'hit': 0", Invariant($"'set': {{'hit': 'max(hit, x {passed} {level})'}}")),
            (Invariant($"(1 - (most {passed} {level}))"), "'most': 100", $"'set': {{'most': '{extreme}(most, x)'}}"));
        return OnOneAsset(random, market, $"{alive}*max({sign}*(x - {strike}), 0)", truth) with
        {
            Memory = memory,
            Events = Invariant($"{{'dates': {dates}, {action}}}"),
        };
    }

    /// <summary>Cash dividends under a European put, a Bermudan one or an American call, which is exercised only just before one.</summary>
    public static Draw Dividends(Random random)
    {
        Market market = Market.Usual(random) with { Dividend = 0 };
        (int count, int kind, double strike) = (random.Next(1, 9), random.Next(3), market.Level(random, 1));
        double amount = (random.Within(0.02, 0.3) * market.Spot / count).Rounded(), sign = kind == 2 ? 1 : -1;
        double[] dates =
            [.. Enumerable.Range(0, count).Select(date => (market.Maturity * (date + random.Within(0.2, 0.8)) / count).Rounded())];
        double Payoff(double state) => Math.Max(sign * (state - strike), 0);
        double Before(int date, double state, Func<double, double> after)
        {
            double paid = Math.Max(state - amount, 0), held = after(paid);
            return kind == 0 ? held : Math.Max(held, Payoff(kind == 1 ? paid : state));
        }

        string listed = string.Join(", ", dates.Select(date => Invariant($"{date}")));
        Reference truth = new DatedGrid(market, strike, dates, Payoff, Before) { ExtraRoom = 6 }.Solve();
        return OnOneAsset(random, market, $"max({sign}*(x - {strike}), 0)", truth) with
        {
            Events = Invariant($"{{'dates': [{listed}], 'set': {{'x': 'max(x - {amount}, 0)'}}}}"),
            Exercise = kind == 0
                ? null
                : kind == 1 ? $"'style': 'bermudan', 'dates': [{listed}]" : (FormattableString)$"'style': 'american'",
        };
    }

    /// <summary>A put on an average, whose fixings may end before it is paid.</summary>
    public static Draw Average(Random random)
    {
        var fixings = Market.Usual(random);
        (int dates, double strike) = ((int)random.ScaleWithin(2, 30), fixings.Level(random, 1));
        double wait = random.Toss() ? 0 : (fixings.Maturity * random.Within(0.02, 0.5)).Rounded();
        Reference truth = Math.Exp(-fixings.Rate * wait) / dates * PathDependent.PutOnSum(fixings, dates, dates * strike);
        return OnOneAsset(random, fixings with { Maturity = fixings.Maturity + wait }, $"max({strike} - total/{dates}, 0)", truth) with
        {
            Memory = "'total': 0",
            Events = Invariant(
                $"{{'dates': {{'every': '{fixings.Maturity}/{dates}', 'until': {fixings.Maturity}}}, 'set': {{'total': 'total + x'}}}}"),
        };
    }

    /// <summary>
    /// A note on the geometric mean of several assets, which is lognormal itself. It may end early, by itself or by a call.
    /// </summary>
    public static Draw NoteOnBasket(Random random)
    {
        var asset = Market.Usual(random);
        (int assets, int dates, double correlation) = (random.Next(2, 7), random.Next(2, 9), random.Within(0, 0.8));
        double volatility = asset.Volatility * Math.Sqrt((1 + ((assets - 1) * correlation)) / assets);
        double drag = ((asset.Volatility * asset.Volatility) - (volatility * volatility)) / 2;
        Market mean = asset with { Volatility = volatility, Dividend = asset.Dividend + drag };
        double level = mean.Level(random, 0.5);
        double coupon = (8 * asset.Spread / dates * random.Within(1, 6)).Rounded();
        bool isCallable = random.Toss();
        double Before(int date, double state, Func<double, double> after) =>
            coupon + (isCallable ? Math.Min(after(state), 100) : double.Lerp(after(state), 100, Past(state, level, 1)));

        double[] times = [.. mean.EqualDates(dates).Select(date => date.Time)];
        string basket = Invariant($"prod(x)^(1/{assets})");
        string ending = isCallable ? "'choice': 'issuer'" : Invariant($"'when': '{basket} >= {level}'");
        string early = Invariant($"'dates': {{'every': '{asset.Maturity}/{dates}', 'until': '{asset.Maturity}*{dates - 1}/{dates}'}}");
        Reference truth = new DatedGrid(mean, level, times, state => Math.Min(state, 100), Before).Solve();
        return new Draw(
            $"{Invariant(asset.Model)}, 'dimension': {assets}, 'correlation': {correlation}", asset.Maturity, $"min({basket}, 100)", truth)
        {
            Driver = asset.Discounting,
            Events = Invariant($"{{{early}, 'pay': {coupon}}}, {{{early}, {ending}, 'pay': 100, 'stop': true}}"),
        };
    }

    /// <summary>
    /// A payoff that is lost if the spot is at or past a level on one of some equal dates. The side is 1 for an upper level.
    /// </summary>
    public static Reference KnockOutAtDates(Market market, int dates, double level, int side, Func<double, double> payoff) => new DatedGrid(
        market,
        level,
        [.. market.EqualDates(dates).Select(date => date.Time)],
        state => (1 - Past(state, level, side)) * payoff(state),
        (_, state, after) => (1 - Past(state, level, side)) * after(state)).Solve();

    private static double Past(double state, double level, int side) => (1.0 + (side * Math.Sign(state - level))) / 2;

    // Half have a drift of their own, which the hedge takes out again.
    private static Draw OnOneAsset(Random random, Market market, FormattableString terminal, Reference truth)
    {
        double excess = random.Toss() ? 0 : random.Within(-0.1, 0.1);
        return new Draw(market.WithDrift(market.Rate - market.Dividend + excess), market.Maturity, terminal, truth)
        {
            Driver = excess == 0 ? market.Discounting : $"-({market.Rate})*y - ({excess})*x*delta",
            Tolerance = random.Toss() ? null : market.Spot * market.Spread * random.ScaleWithin(1e-6, 1e-3),
        };
    }
}
