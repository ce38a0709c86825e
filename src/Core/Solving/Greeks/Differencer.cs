using FastBsde.Problems;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>What a derivative from bumps should achieve.</summary>
/// <param name="Scales">What it is judged against.</param>
/// <param name="Aim">The relative error that is hoped for.</param>
/// <param name="IsHeld">Whether a stencil that has been chosen serves even if it is not proven, as it does in a reprice.</param>
/// <param name="IsOnPaths">Whether the prices come from a random sample.</param>
internal readonly record struct BumpAim(GreekScales Scales, double Aim, bool IsHeld, bool IsOnPaths = false);

/// <summary>
/// Takes the price's derivative in one direction from bumped solves. Wide bumps average out the ripples of a mesh and the jumps of paths,
/// so it takes the widest whose own error, as five points show it, is small.
/// </summary>
internal sealed class Differencer(BumpedProblem problem, BumpedSolver solver, BumpedPrices prices)
{
    // A first bump moves the price by this times the root of the aim, as a share of its spread, and by no more than the second share.
    private const double ResponseFactor = 0.5, MostResponse = 0.05;

    // A bump that spans many steps of a rounding gives their mean slope, and looks smooth. So that of a parameter which is rounded alone
    // is at most the first share of it. One that is rounded with the state keeps its wide bump, since a narrow one may take no point
    // over a step. On a mesh, the slope over the second share shows the ripple, and their gap counts this many times as error.
    private const double RoundedShare = 1.0 / 65_536, RippleShare = 1.0 / 2048, ErrorPerRipple = 2;

    // The size of a parameter that is 0.
    private const double StandInSize = 0.01;

    // A step is good if it takes at most this share of the error that is hoped for. It is tried at so many sizes, each this much less.
    private const double TruncationShare = 0.2, Narrowing = 4;
    private const int MostSizes = 5;

    // Differences within this many standard errors are put down to noise.
    private const double NoiseWidth = 3;

    // A jump counts from this share of the spread. Beside it, a price is flat if it changes by less than the second share of the jump.
    private const double LeastJump = 1e-3, FlatShare = 1e-2;

    // A jump makes a one-sided derivative up to this many times its truncation.
    private const double SlopePerTruncation = 8;

    // A held stencil no longer suits if the price bends this many times more than it did, and by this share of the derivative.
    private const double StaleBend = 4, BendShare = 0.25;

    // A coarse mesh smooths the price, and so proves too wide a step. A proof lasts while the derivative stays within the first share
    // of what it was, and the bend within the second.
    private const double ProofSlopeShare = 0.02, ProofBendShare = 0.25;

    private BumpAim _aim;
    private int _direction;
    private double _unit;

    public Reading Measure(int direction, in BumpAim aim, ref Stencil stencil)
    {
        double size = problem.SizeOf(direction);
        (_direction, _aim, _unit) = (direction, aim, GreekScales.UnitOf(size, isTime: direction == BumpedProblem.Time));
        if (stencil.Shape == StencilShape.Stepwise)
            return default;
        if (stencil.Step > 0 && (stencil.IsProven || aim.IsHeld) && TryHeld(stencil) is Reading held)
            return held;
        (Rounded rounded, double scale) = (problem.HowRounded(direction), size > 0 ? size : StandInSize);
        Trial chosen = Choose(stencil.Step > 0 ? stencil.Step : rounded == Rounded.Alone ? Tidy(RoundedShare * scale) : FirstStep(size));
        if ((rounded & Rounded.WithState) != 0 && !aim.IsOnPaths)
            chosen = WithRipple(chosen, Tidy(RippleShare * scale));
        stencil = chosen.Stencil;
        return chosen.Reading;
    }

    // A power of two keeps a date exact when the time is shifted.
    private static double Tidy(double step) => Math.ScaleB(1, (int)Math.Round(Math.Log2(step)));

    private static Reading Corrected(Reading plain, in Stencil stencil) =>
        new(plain.Value + stencil.Correction, plain.Doubt with { OwnError = plain.Doubt.OwnError + stencil.Truncation });

    private static double BeyondNoise(Reading reading) => Math.Max(Math.Abs(reading.Value) - (NoiseWidth * reading.Doubt.Noise), 0);

    private Reading? TryHeld(in Stencil stencil)
    {
        prices.Aim(_direction, stencil.Step);
        if (!(stencil.Side == 0 ? prices.Has(1, -1) : prices.Has(stencil.Side, 2 * stencil.Side)))
            return null;
        Reading reading = Corrected(Slope(stencil.Side), stencil);
        (double size, double bend) = (_aim.Scales.SizeOf(reading.Value, _unit), BeyondNoise(Bend(stencil.Side)));
        if (_aim.IsHeld || reading.Doubt.Noise > 0)
            return bend <= (StaleBend * stencil.Bend) + (BendShare * size) ? reading : null;
        bool isAsProven = Math.Abs(reading.Value - stencil.Slope) <= ProofSlopeShare * size
            && bend - stencil.Bend <= (ProofBendShare * stencil.Bend) + (_aim.Aim * size);
        return isAsProven ? reading : null;
    }

    // A parameter's own size says little of how far it may move: a rate can be 0.1%, and a barrier close to the spot.
    private double FirstStep(double size)
    {
        double share = Math.Min(ResponseFactor * Math.Sqrt(_aim.Aim), MostResponse), step = Tidy(share * (size > 0 ? size : StandInSize));
        prices.Aim(_direction, step);
        int side = prices.Has(1) ? 1 : prices.Has(-1) ? -1 : 0;
        double response = Math.Abs(prices.Change(0, side)) / _aim.Scales.Spread;
        return side == 0 ? step : Tidy(Math.Clamp(step * share / response, step * share, Math.Max(share * _unit, step)));
    }

    // A finer mesh shows more of the ripple, so the stencil is never proven.
    private Trial WithRipple(Trial wide, double narrowStep)
    {
        int side = wide.Stencil.Side;
        prices.Aim(_direction, narrowStep);
        if (!(side == 0 ? prices.Has(1, -1) : prices.Has(side, 2 * side)))
            return wide;
        double ripple = ErrorPerRipple * Math.Abs(Slope(side).Value - wide.Reading.Value);
        Doubt doubt = wide.Reading.Doubt with { OwnError = wide.Reading.Doubt.OwnError + ripple };
        Stencil stencil = wide.Stencil with { Truncation = wide.Truncation + ripple, IsProven = false };
        return wide with { Stencil = stencil, Reading = wide.Reading with { Doubt = doubt } };
    }

    private Trial Choose(double step)
    {
        Trial? central = problem.Allows(_direction, -step) ? Narrow(step, side: 0) : null;
        if (central is { IsGood: true } good)
            return good;
        (Trial? up, Trial? down) = (Narrow(step, side: 1), problem.Allows(_direction, -step) ? Narrow(step, side: -1) : null);
        if ((up?.Truncation < down?.Truncation ? up : down ?? up) is not Trial side)
            return central ?? throw Unmovable();
        if (central is not Trial both || up is null || down is null)
            return central?.Truncation < side.Truncation ? central.Value : side.As(StencilShape.AtLimit);

        // At a kink each side has a slope of its own, and the central one's error says so.
        double apart = Math.Abs(up.Value.Reading.Value - down.Value.Reading.Value);
        bool isKink = apart > SlopePerTruncation * (up.Value.Truncation + down.Value.Truncation);
        return isKink || both.Truncation <= side.Truncation ? both
            : both.Truncation * both.Stencil.Step > LeastJump * _aim.Scales.Spread ? side.As(StencilShape.BesideJump)
            : side;
    }

    // The best of ever smaller steps. It stops at one that is good, or once they gain nothing.
    private Trial? Narrow(double step, int side)
    {
        Trial? best = null;
        for (int size = 0; size < MostSizes && best is not { IsGood: true }; size++, step /= Narrowing)
        {
            prices.Aim(_direction, step);
            if (!(side == 0 ? prices.Has(-2, 2, -1, 1) : prices.Has(4 * side, 2 * side, side)))
                continue;
            Trial trial = side == 0 && IsStepwise() ? Trial.Stepwise(step) : Try(side);
            if (trial.Truncation >= best?.Truncation)
                break;
            best = trial;
        }

        return best;
    }

    private Trial Try(int side)
    {
        // The slope over the step less that over twice the step, and the same for the bends, which a kink sets apart.
        Reading excess = side == 0
            ? prices.Difference(new(1, 0.5), new(-1, -0.5), new(2, -0.25), new(-2, 0.25))
            : prices.Difference(new(side, 2 * side), new(2 * side, -1.5 * side), new(4 * side, 0.25 * side));
        Reading kink = side == 0 ? prices.Difference(new(1, 1), new(-1, 1), new(2, -0.25), new(-2, -0.25)) : default;

        // Twice the step has four times the error (Richardson).
        const double PerExcess = 1.0 / 3;
        Reading plain = Slope(side);
        double allowed = TruncationShare * _aim.Aim * _aim.Scales.SizeOf(plain.Value, _unit);
        double truncation = (PerExcess * Math.Abs(excess.Value)) + BeyondNoise(kink);
        var stencil = new Stencil(prices.Step, side, PerExcess * excess.Value, truncation)
        {
            Slope = plain.Value,
            Bend = Math.Abs(Bend(side).Value),
            IsProven = truncation + (PerExcess * NoiseWidth * excess.Doubt.Noise) <= allowed,
        };
        return new Trial(stencil, Corrected(plain, stencil), IsGood: (PerExcess * BeyondNoise(excess)) + BeyondNoise(kink) <= allowed);
    }

    private Reading Slope(int side) => side == 0
        ? prices.Difference(new(1, 0.5), new(-1, -0.5))
        : prices.Difference(new(side, 2 * side), new(2 * side, -0.5 * side));

    // The change of slope over one step.
    private Reading Bend(int side) =>
        side == 0 ? prices.Difference(new(1, 1), new(-1, 1)) : prices.Difference(new(side, -2), new(2 * side, 1));

    private bool IsStepwise()
    {
        double jump = Math.Max(Math.Abs(prices.Change(0, 1)), Math.Abs(prices.Change(0, -1)));
        return _direction != BumpedProblem.Time && jump > LeastJump * _aim.Scales.Spread
            && Math.Abs(prices.Change(1, 2)) + Math.Abs(prices.Change(-1, -2)) < FlatShare * prices.Step / _unit * jump;
    }

    private Exception Unmovable()
    {
        string name = problem.ParameterOf(_direction) is Parameter parameter ? GreekIndex.NameOf(parameter, _direction - 1) : "the time";
        string words = $"There is no derivative in {name}, since the problem fails when that moves either way. {solver.Failure?.Message}";
        return solver.Failure is NumericalException ? new NumericalException(words) : new InvalidProblemException(words);
    }

    private readonly record struct Trial(Stencil Stencil, Reading Reading, bool IsGood)
    {
        public double Truncation => Stencil.Truncation;

        public static Trial Stepwise(double step) =>
            new(new Stencil(step, Side: 0, Correction: 0, Truncation: 0) { Shape = StencilShape.Stepwise }, default, IsGood: true);

        public Trial As(StencilShape shape) => this with { Stencil = Stencil with { Shape = shape } };
    }
}
