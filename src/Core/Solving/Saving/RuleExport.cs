using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Saves the exercise rule of a solve on paths: repeats its last sweep, and restates each fit in the terms of the file.</summary>
internal static class RuleExport
{
    private const int Probes = 32;

    // Probes move all components together by up to this many deviations, and each by up to as many more.
    private const double ProbeDeviations = 2;

    public static SavedSolution Run(in SolvedChoice solved, Findings findings, SavedSummary summary, CancellationToken cancellation)
    {
        var pool = new WorkerPool(threads: 1);
        pool.Monitor.Watch(null, cancellation);
        (var pipeline, var held) = (new Pipeline(pool, Solver.UsualConditions()), new Findings());
        held.CopyFrom(findings);
        (Job job, Timeline timeline, Worker worker, double price) = pipeline.Refit(solved.Snapshot, solved.Settings, solved.Choice, held);
        if (price != solved.Price)
            throw new InvalidOperationException("A function of this problem no longer gives what it did in the solve. Solve again.");

        (Snapshot snapshot, FeatureSpace space, TimeGrid grid) = (solved.Snapshot, ((FeatureEngine)job.Engine).Space, timeline.Grid);
        bool isAmerican = snapshot.ExerciseDates.IsEmpty;
        int[] nodes = [.. Enumerable.Range(1, grid.Steps - 1).Where(node => isAmerican || grid.IsDate(node))];
        var wording = new FitWording(space, job.Transition);
        RuleFit[] fits = [.. nodes.Select(node => wording.FitAt(node, grid[node]))];
        var functions = new RuleFunctions(snapshot.Problem);
        double atOnce = functions.Payoff(0, snapshot.Start, new double[functions.ScratchLength]);
        summary = summary with
        {
            Choices = [new SavedChoice("exercise", Side.Holder, true, [.. snapshot.ExerciseDates], isAmerican ? grid.LongestStep : null)],
            Tolerance = Math.Max(Tolerances.OfSaved(job, price), summary.Error is double error && double.IsFinite(error) ? error : 0),
        };
        var rule = new FittedRule(summary, [.. wording.Rankings], [.. wording.Variables], fits, Probes: [])
        {
            MayBeNegative = job.Analysis.MayBeNegative,
            ExercisesAtStart = atOnce >= price && (atOnce != 0 || job.Analysis.MayBeNegative),
            ChoosesAtMaturity = !snapshot.ExercisesTerminal,
            LowerBounds = [.. snapshot.LowerBound.ToArray().Select(bound => Math.Max(bound, double.MinValue))],
            Functions = functions,
        };

        RuleProbe[] probes = [.. ProbesOf(rule, job.Transition, space)];
        summary = summary with { TableError = nodes.Zip(fits, (node, fit) => Miss(rule, fit, node, job, worker)).DefaultIfEmpty().Max() };
        GC.KeepAlive(pipeline);
        return summary.TableError <= summary.Tolerance
            ? new SavedSolution(summary, rule with { Summary = summary, Probes = probes })
            : throw new NumericalException(Invariant($"The saved rule would miss the solver's own by {summary.TableError:0.0e0}."));
    }

    private static IEnumerable<RuleProbe> ProbesOf(FittedRule rule, Transition transition, FeatureSpace space)
    {
        IReadOnlyList<double> dates = rule.Summary.Choices[0].Dates;
        for (int probe = 0; probe < Probes; probe++)
        {
            double time = dates.Count > 0 ? dates[probe * dates.Count / Probes] : rule.Summary.Maturity * (probe + 1) / Probes;
            (FeatureContext context, double[] state) = (space.Variables.ContextAt(time), StateOf(probe, transition, reach: 1));
            double[] values = rule.Functions!.Probe(context, state, rule.Features);
            if (Array.TrueForAll(values, double.IsFinite))
                yield return new RuleProbe(context, state, values);
        }
    }

    // The first is the start.
    private static double[] StateOf(int probe, Transition transition, double reach)
    {
        double Move(int axis) => ProbeDeviations * reach * Math.Sin(probe * Math.Sqrt(axis + 2));
        double ComponentOf(int j)
        {
            double coordinate = transition.Origin[j] + (transition.UsualDeviation(j) * (Move(0) + Move(j + 1)));
            return Math.Max(transition.IsLogarithmic ? Math.Exp(coordinate) : coordinate, transition.Snapshot.LowerBound[j]);
        }

        return [.. Enumerable.Range(0, transition.Dimension).Select(ComponentOf)];
    }

    // The largest difference from the solver's own fit, at those probes that the saved one covers.
    private static double Miss(FittedRule rule, RuleFit fit, int node, in Job job, Worker worker)
    {
        (Transition transition, RowBlock block) = (job.Transition, worker.Paths.State);
        double reach = Math.Sqrt(fit.Context.Time / rule.Summary.Maturity) / ProbeDeviations;
        double[][] states = [.. Enumerable.Range(0, Math.Min(Probes, block.Width)).Select(probe => StateOf(probe, transition, reach))];
        for (int j = 0; j < block.Height; j++)
        {
            for (int i = 0; i < block.Width; i++)
                block[j][i] = states[i % states.Length][j];
        }

        Row values = worker.Paths.Coordinates[0];
        ((FeatureEngine)job.Engine).Space.Evaluate(worker, new Instant(fit.Context.Time, node), worker.Paths.Cases, values);
        double[] scratch = new double[rule.ScratchLength];
        return states.Select((state, i) => Math.Abs(rule.Continuation(fit, state, scratch) - values[i])).Where(double.IsFinite)
            .DefaultIfEmpty().Max();
    }
}
