namespace FastBsde.Schemes;

/// <summary>The mean of a sample, its standard error, and the distance from its least to its greatest value.</summary>
internal readonly record struct Estimate(double Mean, double Noise, double Range);

/// <summary>A sample's sums. Squares are taken about the mean, since a good fit leaves a variance far below the mean's square.</summary>
internal readonly record struct Tally(double Size, double Mean, double Squares, Interval Range)
{
    public static Tally Of(ReadOnlySpan<double> values)
    {
        double sum = 0, squares = 0, first = values[0], least = first, greatest = first, size = values.Length;
        foreach (double value in values)
        {
            double offset = value - first;
            (sum, squares) = (sum + offset, squares + (offset * offset));
            (least, greatest) = (double.MinNative(least, value), double.MaxNative(greatest, value));
        }

        return new Tally(size, first + (sum / size), Math.Max(squares - (sum * sum / size), 0), new Interval(least, greatest));
    }

    /// <summary>The estimates of a rule's value and of its dual, from those of chunks of paths.</summary>
    public static (Estimate Rule, Estimate Dual) JoinEach(ReadOnlySpan<(Tally Rule, Tally Dual)> chunks)
    {
        Tally rule = default, dual = default;
        foreach ((Tally Rule, Tally Dual) chunk in chunks)
            (rule, dual) = (rule.Join(chunk.Rule), dual.Join(chunk.Dual));
        return (rule.ToEstimate(), dual.ToEstimate());
    }

    public Tally Join(Tally other)
    {
        if (Size == 0 || other.Size == 0)
            return Size == 0 ? other : this;
        double size = Size + other.Size, gap = other.Mean - Mean;
        double squares = Squares + other.Squares + (gap * gap * Size * other.Size / size);
        return new Tally(size, Mean + (gap * other.Size / size), squares, Range.Hull(other.Range));
    }

    public Estimate ToEstimate() => new(Mean, Math.Sqrt(Squares) / Size, Range.Width);
}
