namespace FastBsde.Spaces;

/// <summary>
/// A plane's terminal value is integrated closely along each line, but across them by a fixed rule. A kink or a jump that runs
/// nearly with the lines so leaves an error that depends on where it falls between them, and that finer solves do not show reliably.
/// </summary>
internal sealed class ErrorBetweenLines(Mesh mesh)
{
    // The rule's error at its worst, as a share of the eighth differences that a kink or a jump gives the coefficients.
    private const double ErrorPerDifference = 7e-5;

    private Row _weights, _averages;

    private static ReadOnlySpan<double> EighthDifference => StartReader.EighthDifference[..^1];

    public void Reserve(Arena arena)
    {
        _weights = arena.Take(mesh.IsPlane ? mesh.First.Length : 0);
        _averages = arena.Take(mesh.IsPlane ? mesh.Second.Functions : 0);
    }

    /// <summary>Averages the fit along the lines, which smooths whatever crosses them, and weighs what is left rough.</summary>
    public double Of(Row terminalFit, double maturity)
    {
        RowBlock rows = mesh.AsRows(terminalFit);
        for (int i = 0; i < _weights.Length; i++)
            _weights[i] = i < mesh.First.Functions ? Chance(0, i, maturity) : 0;
        double total = Rows.Sum(_weights);
        for (int j = 0; j < rows.Height; j++)
            _averages[j] = Rows.Dot(_weights, rows[j]) / total;

        double roughness = 0;
        for (int first = 0; first + EighthDifference.Length <= rows.Height; first++)
        {
            double difference = 0;
            for (int i = 0; i < EighthDifference.Length; i++)
                difference += EighthDifference[i] * _averages[first + i];
            roughness += Math.Abs(difference) * Chance(1, first + (EighthDifference.Length / 2), maturity);
        }

        return ErrorPerDifference * roughness;
    }

    private double Chance(int axis, int function, double maturity) => EndingChance.Of(mesh, axis, position: function - 1, maturity);
}
