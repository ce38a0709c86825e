namespace FastBsde.Perf;

/// <summary>What Greeks and an implied volatility cost, against the price alone: an American put to 1e-4, on one thread.</summary>
internal static class GreekSpeed
{
    // The search for the implied volatility of 0.2 starts here.
    private const double FirstGuess = 0.3;

    private static readonly Settings Tight = new() { Tolerance = 1e-4, Threads = 1 };

    /// <summary>The call returns vega.</summary>
    public static Func<double> AllSensitivities()
    {
        ProblemFile file = Workloads.Open("american-put");
        Problem problem = file.Problem.WithSensitivities(file.ParameterNames.Select(file.GetParameter));
        Parameter volatility = file.GetParameter("sigma");
        return Workloads.Solve(problem, Tight, solution => solution.SensitivityTo(volatility));
    }

    /// <summary>The call returns the sum over the points of the volatility, which are the later half.</summary>
    public static Func<double> Buckets() => Workloads.Solve(Workloads.Example("bucketed-risk"), Tight, solution =>
    {
        double sum = 0;
        for (int i = solution.Sensitivities.Count / 2; i < solution.Sensitivities.Count; i++)
            sum += solution.Sensitivities[i];
        return sum;
    });

    public static Func<double> ImpliedVolatility()
    {
        ProblemFile file = Workloads.Open("american-put");
        (Parameter volatility, var solver) = (file.GetParameter("sigma"), new Solver(Tight));
        Solution? solution = null;
        return () =>
        {
            volatility.Value = FirstGuess;
            (double implied, _, solution) = solver.Imply(file.Problem, volatility, Workloads.American, solution);
            return implied;
        };
    }

    public static string[][] Rows()
    {
        Problem plain = Workloads.Example("american-put"), curved = Workloads.Example("bucketed-risk");
        curved = new Problem(curved.Model, curved.Maturity, curved.Terminal, curved.Driver, curved.Exercise);
        static string Against(Func<double> work, Problem price) => Invariant($"{Timing.Ratio(work, Workloads.Solve(price, Tight)):F2}");
        return
        [
            ["all sensitivities against the price, American put", Against(AllSensitivities(), plain), "2.5 or less"],
            ["40 curve points against the price on those curves", Against(Buckets(), curved), "4 or less"],
            ["the same against the price on flat inputs", Against(Buckets(), plain), "none"],
            ["implied volatility against the price", Against(ImpliedVolatility(), plain), "3 or less"],
        ];
    }
}
