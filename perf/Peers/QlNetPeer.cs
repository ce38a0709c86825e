using QLNet;

namespace FastBsde.Perf;

/// <summary>QLNet's least-squares Monte Carlo on bermudan-put.json: its American engine on 50 steps exercises at the 50 dates.</summary>
internal static class QlNetPeer
{
    public static double Bermudan(int pairs)
    {
        var today = new Date(1, Month.January, 2025);
        QLNet.Settings.setEvaluationDate(today);
        var days = new Actual365Fixed();
        Handle<YieldTermStructure> Flat(double rate) => new(new FlatForward(today, rate, days));
        var process = new BlackScholesMertonProcess(
            new Handle<Quote>(new SimpleQuote(36)),
            Flat(0),
            Flat(0.06),
            new Handle<BlackVolTermStructure>(new BlackConstantVol(today, new NullCalendar(), 0.2, days)));
        var option = new VanillaOption(new PlainVanillaPayoff(Option.Type.Put, 40), new AmericanExercise(today, today + 365));
        option.setPricingEngine(new MakeMCAmericanEngine<PseudoRandom>(process).withSteps(50).withAntitheticVariate().withSamples(pairs)
            .withCalibrationSamples(Math.Min(pairs, 4096)).withPolynomOrder(3).withSeed(1).value());
        return option.NPV();
    }
}
