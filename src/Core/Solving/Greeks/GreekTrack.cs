using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>What the solves of a search have shown of one Greek.</summary>
internal struct GreekTrack
{
    private Ladder _ladder;
    private double _leap;
    private bool _wasReplaced;

    public Reading Reading { get; set; }

    /// <summary>The error that comes from sizes which were given.</summary>
    public double Probed { get; set; }

    /// <summary>If its reading is from another plan than the price's, the error of the price on that plan.</summary>
    public double? Lag { get; set; }

    /// <summary>What finer solves would change.</summary>
    public double Refinement { get; private set; }

    /// <summary>A reading that is compared with no other. Of its extrapolation's move, a share is taken to be left.</summary>
    public static GreekTrack Alone(Reading reading, double lag)
    {
        const double ShareOfMove = 0.3;
        return new GreekTrack { Reading = reading, Lag = lag, Refinement = ShareOfMove * Math.Abs(reading.Doubt.Extrapolation) };
    }

    /// <summary>Takes a solve as a new rung, or in place of the last.</summary>
    public void Add(Reading reading, in Outcome outcome, Caution caution, bool halvesSteps, bool replaces)
    {
        // Solves that exercise at once say nothing of how those that do not converge.
        if (_ladder.Rungs == 0 || outcome.Start.IsReplaced != _wasReplaced)
            (_leap, _ladder) = (_ladder.Rungs == 0 ? 0 : Math.Abs(reading.Value - Reading.Value), new Ladder(halvesSteps));
        if (replaces && _ladder.Rungs > 0)
            _ladder.Replace(reading, outcome, caution);
        else
            _ladder.Add(reading, outcome, caution);
        (Reading, Probed, Lag, _wasReplaced) = (reading, 0, null, outcome.Start.IsReplaced);
        Refinement = outcome is { IsExactInTime: true, IsPathMean: true } ? 0
            : _ladder.Rungs >= Ladder.FewestRungs ? _ladder.HopefulBias
            : Math.Max(Math.Max(_ladder.Bias, _leap), Alone(reading, 0).Refinement);
    }
}
