using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>A node at which the driver's gamma term takes away more diffusion than the model has.</summary>
internal readonly record struct NegativeDiffusion(double Time, (double, double) State, (double, double) Gamma, int Dimension, string Driver)
{
    /// <summary>Whether each component keeps some, but too little for their correlation.</summary>
    public bool IsOfPair { get; init; }

    public static NegativeDiffusion At(in Site site, int point, string driver, bool isOfPair)
    {
        (double, double) Of(RowBlock rows) => (rows[0][point], rows[rows.Height - 1][point]);
        return new(site.Time, Of(site.State), Of(site.Jet.Gamma), site.State.Height, driver) { IsOfPair = isOfPair };
    }

    public NumericalException ToException() => new(
        Invariant($"The equation is ill-posed: the gamma term of the {Driver} makes the diffusion negative ")
        + (IsOfPair ? "in one direction, given the components' correlation, " : "")
        + Invariant($"at t = {Time:G4}, x = {Words(State)}, gamma = {Words(Gamma)}. ")
        + "The model's variance plus twice the driver's slope in gamma must not fall below 0.");

    private string Words((double First, double Second) point) =>
        Dimension == 1 ? Invariant($"{point.First:G4}") : Invariant($"({point.First:G4}, {point.Second:G4})");
}

/// <summary>
/// Watches a drift that reads the solution. Where it rises with the state, it steepens the solution and so itself, and may do so without
/// bound. The steps and the knots must follow that, and where no finer ones can, the equation has no solution.
/// </summary>
internal static class Steepening
{
    // A step may steepen the solution by this share. A blow-up cannot pass between two such steps.
    private const double MostInStep = 0.45;

    // A front that has steepened at this many times the rate of the horizon needs noise that spreads it over a gap.
    private const double MostUnresolved = 10;

    // A slope stands out if it is this many times as steep as some nodes away on both sides. Long steps smear it, so then a share
    // of all nodes is taken.
    private const double Prominence = 3, SmearedShare = 0.2;
    private const int FrontNodes = 6;

    // No noise crosses an edge of a plane, so fronts form beside it that the equation does not have. This share of the nodes is left out.
    private const double BorderShare = 0.1;

    public static void Check(NodeGrid grid, NodeEquations equations, in NodeStep step, double maturity)
    {
        // The nodes on an edge have their own kind of delta.
        int BorderOf(int axis) => grid.Dimension == 1 ? 1 - axis : Math.Max((int)(BorderShare * grid.Count(axis)), 1);
        for (int axis = 0; axis < grid.Dimension; axis++)
        {
            for (int line = BorderOf(1) + axis; line < grid.Lines - BorderOf(1); line++)
            {
                AxisTerms own = equations.Terms(axis, line);
                ReadOnlySpan<double> drifts = own.Drift, before = equations.Terms(axis, line - axis).Drift;
                ReadOnlySpan<double> perGaps = grid.Weights(axis, line).PerGapBefore;
                for (int i = BorderOf(0) + 1 - axis, end = grid.Count(0) - BorderOf(0); i < end; i++)
                {
                    double rate = (drifts[i] - before[i - 1 + axis]) * perGaps[i];
                    bool isTooFast = rate * step.Length > MostInStep;
                    bool isUnresolved = rate * maturity > MostUnresolved && rate > own.Diffusion[i] * perGaps[i] * perGaps[i];
                    if ((isTooFast || isUnresolved) && new Section(grid, equations, step.Values, axis, line, i).Fails(isTooFast))
                        throw BlowUp(step.Time, axis, grid.States(axis)[axis == 0 ? i : line], grid.Dimension);
                }
            }
        }
    }

    private static NumericalException BlowUp(double time, int axis, double state, int dimension) => Failures.Unstable(
        "The coupling blows up before time 0, and so is ill-posed, or else it forms a front that is too sharp for the steps and the knots: "
        + Invariant($"near t = {time:G4} and x{(dimension == 1 ? "" : axis + 1)} = {state:G4}, ")
        + "the drift steepens the solution faster than they can follow.");

    /// <summary>The nodes along one axis through a suspect one.</summary>
    private readonly struct Section(NodeGrid grid, NodeEquations equations, Row values, int axis, int line, int along)
    {
        // Where the value's slope stands out, there is a front. Where only the drift's does, there is a kink, which does no harm.
        public bool Fails(bool isTooFast)
        {
            int smeared = Math.Max((int)(SmearedShare * grid.Count(axis)), FrontNodes);
            return isTooFast
                ? StandsOut(smeared, ofDrift: false) || !StandsOut(smeared, ofDrift: true)
                : StandsOut(FrontNodes, ofDrift: false);
        }

        private bool StandsOut(int nodes, bool ofDrift)
        {
            int centre = axis == 0 ? along : line, before = Math.Max(centre - nodes, 1);
            int after = Math.Min(centre + nodes, grid.Count(axis) - 1);
            return Slope(centre, ofDrift) > Prominence * Math.Max(Slope(before, ofDrift), Slope(after, ofDrift));
        }

        private double Slope(int node, bool ofDrift) =>
            Math.Abs(At(node, ofDrift) - At(node - 1, ofDrift)) / (grid.States(axis)[node] - grid.States(axis)[node - 1]);

        private double At(int node, bool ofDrift)
        {
            (int onLine, int i) = axis == 0 ? (line, node) : (node, along);
            return ofDrift ? equations.Terms(axis, onLine).Drift[i] : grid.System.Line(values, onLine)[i];
        }
    }
}
