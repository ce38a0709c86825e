using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>The solves of which an implied value is made.</summary>
internal interface IPricer
{
    /// <summary>The price from a search's first plan, and what is doubtful in the problem itself.</summary>
    (double Price, Cautions Cautions) Estimate(Problem problem);

    void Solve(Problem problem, Solution solution);

    void Reprice(Solution solution);
}

/// <summary>
/// Finds the value of a parameter that gives a price. Coarse solves come close, one search there chooses the sizes, and reprices with
/// those remove the rest.
/// </summary>
internal sealed class ImpliedSearch
{
    // Coarse solves stop within this share of the price, and reprices within this share of its error, or of itself if it has none.
    private const double CoarseShare = 2e-3, ErrorShare = 0.1, Rounding = 1e-11;

    // The slope is taken over this share of the value, to each side.
    private const double SlopeShare = 0.03;

    // Reprices that move the value by more than this share of it have left the problem for which the sizes were chosen.
    private const double HeldShare = 0.05;
    private const int MostSearches = 4;

    // An error beyond this share of the value gets a warning.
    private const double VagueShare = 0.05;

    // A value at which one of these first appears is taken as out of range.
    private const Cautions Absurd = Cautions.PerCent | Cautions.YearAsMaturity | Cautions.OutOfReach;

    private readonly IPricer _pricer;
    private readonly Func<double, double?> _estimate, _reprice;
    private readonly RootSearch _coarse, _fine;
    private Problem _problem = null!;
    private Parameter _parameter = null!;
    private Solution _solution = null!;
    private Cautions _accepted;
    private double _target, _guess, _searched;

    public ImpliedSearch(IPricer pricer)
    {
        (_pricer, _estimate, _reprice) = (pricer, TryEstimate, TryReprice);
        (_coarse, _fine) = (new RootSearch(_estimate), new RootSearch(_reprice));
    }

    private string Name => _parameter.Name ?? "the parameter";

    /// <summary>Leaves the parameter at the value that it finds, or else as it was.</summary>
    public Implied Run(Problem problem, Parameter parameter, double price, Solution solution)
    {
        (_problem, _parameter, _solution, _target, _guess) = (problem, parameter, solution, price, parameter.Value);

        // A derived parameter is refused here.
        parameter.Value = _guess;
        try
        {
            return Find();
        }
        catch
        {
            parameter.Value = _guess;
            solution.Withdraw();
            throw;
        }
    }

    private Implied Find()
    {
        (double first, _accepted) = _pricer.Estimate(_problem);
        double tolerance = CoarseShare * Math.Max(Math.Abs(_target), CoarseShare * CoarseShare * Math.Abs(first));
        bool isNear = _coarse.Run(new PricePoint(_guess, first), slope: double.NaN, _target, tolerance, scans: true);
        (double at, double price) = _coarse.Best;
        for (int search = 1; ; search++)
        {
            (double slope, double leastSlope) = SlopesAt(at, search == 1 ? price : TryEstimate(at) ?? price, _estimate);
            double polish = (_target - price) / slope;
            at += search == 1 && isNear && Math.Abs(polish) < SlopeShare * SizeOf(at) && leastSlope > 0 ? polish : 0;
            _parameter.Value = _searched = at;
            _pricer.Solve(_problem, _solution);
            (double solved, double? error) = (_solution.Y0, _solution.Error);

            // A price that coarse solves cannot reach may still be just within the true range.
            if (!isNear && _coarse.Bracket is null && Math.Abs(solved - _target) > (2 * Math.Abs(solved - price)) + error)
                throw Unreachable();

            // Coarse solves exercise at once too readily, and then show no slope.
            if (leastSlope == 0)
                (slope, leastSlope) = SlopesAt(at, solved, _reprice);
            double found = search == MostSearches ? at : Polish(new PricePoint(at, solved), slope, error);
            if (IsHeld(found))
                return Conclude(found, error, leastSlope);
            at = found;
        }
    }

    private double SizeOf(double value) => Math.Max(Math.Abs(value), RootSearch.StandInSize * (_guess != 0 ? Math.Abs(_guess) : 1));

    private bool IsHeld(double value) => Math.Abs(value - _searched) <= HeldShare * SizeOf(_searched);

    // The mean of the slopes on the two sides, and the smaller one's size.
    private (double Mean, double Least) SlopesAt(double at, double price, Func<double, double?> priceAt)
    {
        double step = SlopeShare * Math.Max(SizeOf(at), Math.Abs(_guess) / 4);
        (double? up, double? down) = ((priceAt(at + step) - price) / step, (price - priceAt(at - step)) / step);
        (double right, double left) = (up ?? down ?? 0, down ?? up ?? 0);
        return ((right + left) / 2, Math.Min(Math.Abs(right), Math.Abs(left)));
    }

    private double Polish(PricePoint first, double slope, double? error)
    {
        double tolerance = Math.Max(ErrorShare * (error ?? 0), Rounding * Math.Max(Math.Abs(_target), Math.Abs(first.Price)));
        bool Meets(bool scans) => _fine.Run(first, slope, _target, tolerance, scans) || Math.Abs(_fine.Best.Price - _target) <= error;

        // Secants lead nowhere from where the price is flat, as that of an option that is exercised at once is.
        if (!Meets(scans: false) && (_fine.Bracket is not null || !Meets(scans: true)))
            throw _fine.Bracket is (PricePoint left, PricePoint right) ? Jumps(left, right) : Unreachable();
        return _fine.Best.At;
    }

    private Implied Conclude(double value, double? priceError, double slope)
    {
        if (_parameter.Value != value)
        {
            _parameter.Value = value;
            _pricer.Reprice(_solution);
        }

        double miss = Math.Abs(_solution.Y0 - _target), error = slope > 0 ? ((priceError ?? 0) + miss) / slope : double.PositiveInfinity;
        bool isVague = error > VagueShare * Math.Max(SizeOf(value), Math.Abs(_guess));
        _solution.Amend(priceError, isVague ? Cautions.VaguelyImplied : Cautions.None);
        return new Implied(value, priceError is null ? null : error, _solution);
    }

    private double? TryEstimate(double value)
    {
        try
        {
            _parameter.Value = value;
            (double price, Cautions cautions) = _pricer.Estimate(_problem);

            // A value that is out of reach does not matter while it is next to nothing.
            if (Math.Abs(price) < CoarseShare * Math.Abs(_target))
                cautions &= ~Cautions.OutOfReach;
            return (cautions & Absurd & ~_accepted) == 0 ? price : null;
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            return null;
        }
    }

    // Only a coarse solve says whether a distant value is absurd.
    private double? TryReprice(double value) => IsHeld(value) || TryEstimate(value) is not null ? TryAt(value, solvesAnew: false) : null;

    private double? TryAt(double value, bool solvesAnew)
    {
        try
        {
            _parameter.Value = value;
            if (solvesAnew)
                _pricer.Solve(_problem, _solution);
            else
                _pricer.Reprice(_solution);
            return _solution.Y0;
        }
        catch (Exception failure) when (failure is InvalidProblemException or NumericalException)
        {
            return null;
        }
    }

    private InvalidProblemException Jumps(PricePoint left, PricePoint right) => new(
        Invariant($"No value of {Name} gives the price {_target}: at {left.At:G6} it jumps from {left.Price:G6} to {right.Price:G6}."));

    private InvalidProblemException Unreachable()
    {
        _coarse.Survey();
        string Described(PricePoint end) => Invariant($"{TryAt(end.At, solvesAnew: true) ?? end.Price:G6} (at {end.At:G4})");
        (double least, double most) = _coarse.Tried;

        // A price at the very end of the range, such as an option's 0, is approached for ever and then held.
        string value = _coarse.Lowest.Price <= _target && _target <= _coarse.Highest.Price ? "single value" : "value";
        return new InvalidProblemException(
            Invariant($"No {value} of {Name} gives the price {_target}. With {Name} from {least:G4} to {most:G4}, ")
            + (_coarse.Lowest.Price == _coarse.Highest.Price
                ? Invariant($"the price stays at {TryAt(_guess, solvesAnew: true) ?? _coarse.Lowest.Price:G6}.")
                : $"the price ranges from {Described(_coarse.Lowest)} to {Described(_coarse.Highest)}."));
    }
}
