namespace FastBsde.Results;

/// <summary>What answers for a <see cref="PlaneSurface"/>, at times that are in range.</summary>
internal interface IPlane
{
    (Interval First, Interval Second) States(double time);

    bool Covers(double time, double first, double second, ReadOnlySpan<double> memory);

    PlanePoint At(double time, double first, double second, ReadOnlySpan<double> memory);
}
