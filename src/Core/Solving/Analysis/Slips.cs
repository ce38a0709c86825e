using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Finds what is valid in a problem, but almost surely not what was meant.</summary>
internal sealed class Slips(Worker worker)
{
    // A lognormal asset's volatility or drift beyond these was typed in per cent.
    private const double MostVolatility = 4, MostDrift = 2;

    // A longer maturity is a year of the calendar, or a spreadsheet's number for a date.
    private const double MostYears = 1000;

    // A curve may start low, so it is also read at this share of the maturity.
    private const double LateShare = 0.9;

    private const double Rounding = 1e-9;

    // The trial points are the start, and the start with the first component or all of them doubled.
    private const int FirstDoubled = 1, AllDoubled = 2;

    private Transition _transition = null!;
    private Snapshot _snapshot = null!;
    private RowBlock _states, _noGradient;
    private Coefficients _coefficients;
    private Row _payoffs, _ones, _rates;

    public void Reserve(Arena arena, Transition transition)
    {
        Snapshot snapshot = transition.Snapshot;
        (_transition, _snapshot) = (transition, snapshot);
        _states = arena.Take(snapshot.Dimension, Lanes.Padding);
        _noGradient = arena.Take(snapshot.Dimension, Lanes.Padding);
        _coefficients = new Coefficients(arena, snapshot.Dimension, Lanes.Padding);
        (_ones, _rates) = (arena.Take(Lanes.Padding), arena.Take(Lanes.Padding));
        _payoffs = arena.Take(snapshot.HasExercise ? TerminalSurvey.Paths : 0);
    }

    /// <summary>The worker's paths must be those of a <see cref="TerminalSurvey"/>.</summary>
    public Cautions Find(TerminalScale terminal) =>
        (HasRateInPerCent(0) || (_snapshot.Coefficients.Traits.DependsOnTime && HasRateInPerCent(LateShare * _snapshot.Maturity))
            ? Cautions.PerCent
            : Cautions.None)
        | (_snapshot is { ExactStep: ExactStep.Logarithmic, Maturity: > MostYears } ? Cautions.YearAsMaturity : Cautions.None)
        | (_snapshot.Contract.MissesLastDate ? Cautions.DateJustPastEnd : Cautions.None)
        | (_snapshot.Kind.ReadsJump && HasNegativeIntensity(terminal) ? Cautions.NegativeIntensity : Cautions.None)
        | (IsShort() ? Cautions.ShortExercise : Cautions.None);

    private static bool IsTooLarge(double volatility, double drift) => Math.Abs(volatility) > MostVolatility || Math.Abs(drift) > MostDrift;

    private bool HasRateInPerCent(double time) => _snapshot.ExactStep switch
    {
        ExactStep.Logarithmic => HasLargeProportionalCoefficient(time) || HasLargeDiscountRate(time),
        ExactStep.None => HasLargeProportionalCoefficient(time),
        _ => false,
    };

    private bool HasLargeDiscountRate(double time)
    {
        if (_snapshot.Driver.Traits is not { OnlyDiscounts: true, Reads: DriverNeeds.None or DriverNeeds.Time })
            return false;
        _states.Broadcast(_snapshot.Start);
        _ones.Fill(1);
        return worker.Functions.Driver(time, _states, _ones, _noGradient, _rates) && Math.Abs(_rates[0]) > MostDrift;
    }

    private bool HasLargeProportionalCoefficient(double time)
    {
        _states.Broadcast(_snapshot.Start);
        _states[0][FirstDoubled] *= 2;
        for (int j = 0; j < _states.Height; j++)
            _states[j][AllDoubled] *= 2;
        if (_transition.StandsIn && !_snapshot.Kind.IsCoupled)
            _transition.WriteCoefficients(scratch: default, time, _states, _coefficients);
        else
            worker.Functions.Coefficients(time, _states, _coefficients);
        for (int j = 0; j < _states.Height; j++)
        {
            (Row volatility, Row drift, double start) = (_coefficients.Volatility[j], _coefficients.Drift[j], _snapshot.Start[j]);
            int doubled = j == 0 ? FirstDoubled : AllDoubled;
            bool Doubles(Row values) => Math.Abs(values[doubled] - (2 * values[0])) < Rounding * Math.Abs(values[0]);
            bool isLognormal = _snapshot.ExactStep == ExactStep.Logarithmic || Doubles(volatility);
            if (isLognormal && IsTooLarge(volatility[0] / start, Doubles(drift) ? drift[0] / start : 0))
                return true;
        }

        return false;
    }

    // The model adds the jump term once, so a driver may take it away at most once. It is tried at both signs and several sizes.
    private bool HasNegativeIntensity(TerminalScale terminal)
    {
        ReadOnlySpan<double> shares = [-0.5, -0.1, -0.01, 0, 0.01, 0.1, 0.25, 0.5];
        Evaluator functions = worker.Functions;
        _states.Broadcast(_snapshot.Start);
        Row jumpTerms = functions.JumpTerm[..shares.Length];
        _ones.Fill(terminal.Mean);
        Rows.Scale(shares, _snapshot.JumpIntensity * terminal.TrialSize, jumpTerms);
        bool isNegative = false;
        for (int subject = _snapshot.Values.Length - 1; subject >= 0; subject--)
        {
            functions.Subject = subject;
            functions.Driver(_snapshot.Maturity / 2, _states, _ones, _noGradient, _rates);
            for (int i = 1; i < jumpTerms.Length; i++)
                isNegative |= (_rates[i] - _rates[i - 1]) / (jumpTerms[i] - jumpTerms[i - 1]) < -1 - Rounding;
        }

        functions.JumpTerm.Clear();
        return isNegative;
    }

    // A payoff that is the same cost everywhere is a fee for cancelling, and no short position.
    private bool IsShort()
    {
        if (!_snapshot.HasExercise || _snapshot.ExercisePayoff.Traits.CanBeNegative == false)
            return false;
        RowBlock states = worker.Paths.State;
        worker.Functions.Payoff(_snapshot.ExercisePayoff, "exercise payoff", _snapshot.Maturity / 2, states, _payoffs);
        ReadOnlySpan<double> payoffs = _payoffs[..states.Width];
        foreach (double payoff in payoffs)
        {
            if (!(payoff <= 0))
                return false;
        }

        return payoffs.ContainsAnyExcept(payoffs[0]);
    }
}
