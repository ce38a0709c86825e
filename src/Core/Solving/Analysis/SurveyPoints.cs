namespace FastBsde.Solving;

/// <summary>Where the paths of a <see cref="TerminalSurvey"/> end on a line or a plane, in deviations, and their weights.</summary>
internal sealed class SurveyPoints
{
    // They go this many standard deviations out.
    private const double Radius = 10, GoldenAngle = 2.399963229728653;

    private const int Count = TerminalSurvey.Paths;

    private SurveyPoints(int dimension)
    {
        (Ends, Weights) = (new double[dimension * Count], new double[Count]);
        for (int i = 0; i < Count; i++)
        {
            double share = (i + 0.5) / Count, distance = Radius * (dimension == 1 ? (2 * share) - 1 : share);
            Weights[i] = Math.Exp(-distance * distance / 2) * (dimension == 1 ? 1 : i + 0.5);
            if (dimension == 1)
                Ends[i] = distance;
            else
                (Ends[i], Ends[Count + i]) = (distance * Math.Cos(GoldenAngle * i), distance * Math.Sin(GoldenAngle * i));
        }
    }

    public static SurveyPoints Line { get; } = new(1);

    public static SurveyPoints Spiral { get; } = new(2);

    /// <summary>A row for each component.</summary>
    public double[] Ends { get; }

    public double[] Weights { get; }
}
