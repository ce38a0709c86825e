using FastBsde.Processes;

namespace FastBsde.Solving;

/// <summary>
/// Finds whether an exercise payoff of one component has a kink that bends down, as a cap or a butterfly has. A right that is always open
/// is taken right there, which nodes miss by the root of the step.
/// </summary>
internal sealed class PeakTrial(Evaluator functions)
{
    private const int Points = TerminalSurvey.Paths;
    private const double Deviations = 4;

    // A kink bends this many times as much as the payoff does two points away, and by more than this share of it.
    private const double Prominence = 8, Rounding = 1e-9;

    private Transition _transition = null!;
    private RowBlock _states;
    private Row _payoffs;

    /// <summary>Elsewhere the search sees that error by itself.</summary>
    public static bool Suits(Transition transition) =>
        transition is { StandsIn: true, Dimension: 1, Snapshot: { HasExercise: true, ExerciseDates.IsEmpty: true } };

    public void Reserve(Arena arena, Transition transition) =>
        (_transition, _states, _payoffs) = (transition, arena.Take(1, Points), arena.Take(Points));

    public bool FindsPeak(TerminalSurvey survey)
    {
        Interval reached = survey.CoordinatesWithin(0, Deviations);
        for (int i = 0; i < Points; i++)
            _states[0][i] = double.Lerp(reached.Lower, reached.Upper, i / (Points - 1.0));
        _transition.ToState(_states, _states);
        functions.Payoff(_transition.Snapshot.ExercisePayoff, "exercise payoff", _transition.Snapshot.Maturity / 2, _states, _payoffs);
        for (int i = 3; i < Points - 3; i++)
        {
            double nearby = Math.Max(Math.Abs(Bend(i - 2)), Math.Abs(Bend(i + 2)));
            if (-Bend(i) > (Prominence * nearby) + (Rounding * Math.Abs(_payoffs[i])) && _payoffs[i] > 0)
                return true;
        }

        return false;
    }

    private double Bend(int point) => _payoffs[point - 1] - (2 * _payoffs[point]) + _payoffs[point + 1];
}
