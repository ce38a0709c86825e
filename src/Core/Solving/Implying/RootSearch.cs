namespace FastBsde.Solving;

/// <summary>A price at one value of a parameter.</summary>
internal readonly record struct PricePoint(double At, double Price);

/// <summary>
/// Finds where a price meets a target: by secants from a first guess, and by a scan if those lead nowhere. The price need not be monotone,
/// and is null where the parameter leaves no valid problem.
/// </summary>
internal sealed class RootSearch(Func<double, double?> price)
{
    /// <summary>The size of a first guess that is 0.</summary>
    public const double StandInSize = 0.01;

    // The first move is this share of the guess, and each next is at most this many times the larger of the last and the value.
    private const double FirstShare = 0.1, MostGrowth = 3;
    private const int MostSecants = 8, MostNarrowings = 100;

    // A secant stops at this share of the value before it changes the sign, which many parameters cannot.
    private const double LeastShare = 0.25;

    // A scan doubles and halves the guess this many times. It closes in on an edge, or on a peak, with this many prices.
    private const int Doublings = 12, EdgeHalvings = 10, PeakTrials = 16;

    // A bracket of this share of the value holds a jump.
    private const double JumpWidth = 1e-10;

    // Ascending in the parameter.
    private readonly List<PricePoint> _points = [];
    private PricePoint _first;
    private double _target, _tolerance;

    /// <summary>The point whose price is nearest to the target.</summary>
    public PricePoint Best => _points[Extreme(static (point, target) => -Math.Abs(point.Price - target))];

    public PricePoint Lowest => _points[Extreme(static (point, _) => -point.Price)];

    public PricePoint Highest => _points[Extreme(static (point, _) => point.Price)];

    /// <summary>The least and the greatest value that gave a price.</summary>
    public Interval Tried => new(_points[0].At, _points[^1].At);

    /// <summary>The nearest place to the guess at which the price passes the target, if it does.</summary>
    public (PricePoint Left, PricePoint Right)? Bracket
    {
        get
        {
            (PricePoint Left, PricePoint Right)? nearest = null;
            for (int i = 1; i < _points.Count; i++)
            {
                bool passes = _points[i - 1].Price < _target != _points[i].Price < _target;
                if (passes && !(Math.Abs(_points[i - 1].At - _first.At) >= Math.Abs(_first.At - nearest?.Right.At ?? double.NaN)))
                    nearest = (_points[i - 1], _points[i]);
            }

            return nearest;
        }
    }

    private bool IsDone => Math.Abs(Best.Price - _target) <= _tolerance;

    private double Size => _first.At != 0 ? Math.Abs(_first.At) : StandInSize;

    /// <summary>Starts from a known point, and a slope there unless that is NaN. Returns whether <see cref="Best"/> is a root.</summary>
    public bool Run(PricePoint first, double slope, double target, double tolerance, bool scans)
    {
        (_first, _target, _tolerance) = (first, target, tolerance);
        _points.Clear();
        _points.Add(first);
        FollowSecants(slope);
        if (scans && !IsOver())
            Scan();
        Narrow();
        return IsDone;
    }

    /// <summary>Looks at the whole range, so that <see cref="Lowest"/> and <see cref="Highest"/> are its ends.</summary>
    public void Survey()
    {
        (_target, _tolerance) = (double.MaxValue, 0);
        ScanOutward();
        ClimbPeak(sign: 1);
        ClimbPeak(sign: -1);
    }

    private bool IsOver() => IsDone || Bracket is not null;

    private int Extreme(Func<PricePoint, double, double> score)
    {
        int best = 0;
        for (int i = 1; i < _points.Count; i++)
            best = score(_points[i], _target) > score(_points[best], _target) ? i : best;
        return best;
    }

    private PricePoint? Sample(double at)
    {
        int index = 0;
        while (index < _points.Count && _points[index].At < at)
            index++;
        if (index < _points.Count && _points[index].At == at)
            return _points[index];
        if (!double.IsFinite(at) || price(at) is not double value)
            return null;
        _points.Insert(index, new PricePoint(at, value));
        return _points[index];
    }

    private void FollowSecants(double slope)
    {
        PricePoint last = _first;
        for (double secant = 0, move = 0; secant < MostSecants && !IsOver() && slope != 0; secant++)
        {
            double most = MostGrowth * Math.Max(Math.Abs(move), Math.Max(Math.Abs(last.At), Size));
            move = double.IsNaN(slope) ? FirstShare * Size : Math.Clamp((_target - last.Price) / slope, -most, most);
            if ((last.At + move) / last.At < LeastShare && Math.Abs(last.At) > LeastShare * LeastShare * Size)
                move = (LeastShare - 1) * last.At;
            if ((Sample(last.At + move) ?? Sample(last.At + (move / 2))) is not PricePoint next || next == last)
                return;
            (slope, last) = ((next.Price - last.Price) / (next.At - last.At), next);
        }
    }

    private void Scan()
    {
        ScanOutward();
        ClimbPeak(sign: Math.Sign(_target - _first.Price));
    }

    // Away from 0, towards it, and then past it.
    private void ScanOutward()
    {
        double unit = _first.At != 0 ? _first.At : StandInSize, outer = _first.At, inner = _first.At;
        (bool goesOut, bool goesIn) = (true, true);
        for (int doubling = 1; doubling <= Doublings && !IsOver(); doubling++)
        {
            goesOut = goesOut && Reach(ref outer, Math.ScaleB(unit, doubling));
            goesIn = goesIn && (_first.At == 0 || IsOver() || Reach(ref inner, Math.ScaleB(unit, -doubling)));
        }

        goesIn = goesIn && !IsOver() && Reach(ref inner, 0);
        for (int doubling = -Doublings / 3; goesIn && doubling <= Doublings && !IsOver(); doubling++)
            goesIn = Reach(ref inner, -Math.ScaleB(unit, doubling));
    }

    // Moves on to a value, or else as far towards it as there are prices.
    private bool Reach(ref double valid, double wanted)
    {
        if (Sample(wanted) is not null)
        {
            valid = wanted;
            return true;
        }

        for (int halving = 0; halving < EdgeHalvings && !IsOver(); halving++)
        {
            double middle = (valid + wanted) / 2;
            (valid, wanted) = Sample(middle) is null ? (valid, middle) : (middle, wanted);
        }

        return false;
    }

    // A peak between two points may reach the target, though neither does.
    private void ClimbPeak(int sign)
    {
        for (int trial = 0; trial < PeakTrials && !IsOver(); trial++)
        {
            int peak = _points.IndexOf(sign > 0 ? Highest : Lowest);
            if (peak == 0 || peak == _points.Count - 1)
                return;
            (double left, double at, double right) = (_points[peak - 1].At, _points[peak].At, _points[peak + 1].At);
            Sample((at + (at - left > right - at ? left : right)) / 2);
        }
    }

    // The secant through the last two points while that halves the miss, and else the bracket's middle.
    private void Narrow()
    {
        (PricePoint earlier, PricePoint last) = Bracket ?? default;
        if (Math.Abs(earlier.Price - _target) < Math.Abs(last.Price - _target))
            (earlier, last) = (last, earlier);
        bool gains = true;
        for (int round = 0; round < MostNarrowings && !IsDone && Bracket is (PricePoint left, PricePoint right); round++)
        {
            double secant = last.At + ((_target - last.Price) * (last.At - earlier.At) / (last.Price - earlier.Price));
            double at = gains && secant > left.At && secant < right.At ? secant : (left.At + right.At) / 2;
            if (right.At - left.At < JumpWidth * Math.Max(Math.Abs(at), Size * StandInSize) || Sample(at) is not PricePoint next)
                return;
            (gains, earlier, last) = (!gains || Math.Abs(next.Price - _target) < Math.Abs(last.Price - _target) / 2, last, next);
        }
    }
}
