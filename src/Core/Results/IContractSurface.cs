namespace FastBsde.Results;

/// <summary>
/// What a one-dimensional solution with events knows of other times, states and memories. A memory has a number for each of
/// <see cref="Problem.Memory"/>, or none for the starting one.
/// </summary>
internal interface IContractSurface
{
    Interval States(double time);

    bool Covers(double time, ReadOnlySpan<double> memory);

    SurfacePoint At(double time, double state, ReadOnlySpan<double> memory);

    ExerciseRegion[] Regions(ReadOnlySpan<double> memory);

    Exposure[] Exposures(double[] times, double[] levels, int paths);
}
