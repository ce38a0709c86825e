using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>
/// One implicit step of a generator on splines: it multiplies by (M - length A)^-1 M, where M is the Gram matrix. Its vectors run along
/// the inner axis first, which keeps the band narrow, and are of the recombined splines of <see cref="GeneratorAxis"/>.
/// </summary>
internal sealed class Resolvent(GeneratorAxes axes, GeneratorMatrix generator)
{
    private const int Bands = GeneratorMatrix.Bands, Diagonal = GeneratorAxis.Diagonal, Room = GeneratorAxis.BandRoom;

    private BandedLu _factor;

    // The Gram matrix is a product of one for each axis. Each is kept by diagonals, which are as long as a vector.
    private RowBlock _innerMass, _outerMass;
    private Row _source, _halfway;

    /// <summary>The padded length of a vector.</summary>
    public int Length => _factor.Length;

    private bool IsPlane => axes.IsPlane;

    private GeneratorAxis Inner => axes.Inner;

    private int Width => Inner.Functions;

    private int Lines => IsPlane ? axes.Outer.Functions : 1;

    /// <summary>How far a row's entries reach from the diagonal.</summary>
    public static int HalfWidthFor(int innerFunctions, bool isPlane) => Diagonal * (isPlane ? innerFunctions + 1 : 1);

    public void Reserve(Arena arena)
    {
        _factor = new BandedLu(arena, Lines * Width, HalfWidthFor(Width, IsPlane));
        _innerMass = arena.Take(Bands, Length);
        _outerMass = arena.Take(IsPlane ? Bands : 0, Length);
        _source = arena.Take(Length + (2 * Diagonal));
        _halfway = arena.Take(IsPlane ? Length + (2L * Diagonal * Width) : 0);
    }

    /// <summary>The axes must have been prepared.</summary>
    public void Prepare()
    {
        for (int place = 0; place < Bands; place++)
        {
            Row first = _innerMass[place][..Width];
            for (int i = 0; i < Width; i++)
                first[i] = Inner.Mass[i][place];
            for (int line = 0; line < Lines && IsPlane; line++)
            {
                first.CopyTo(_innerMass[place][(line * Width)..]);
                _outerMass[place].Slice(line * Width, Width).Fill(axes.Outer.Mass[line][place]);
            }
        }
    }

    public void Factor(double length)
    {
        _factor.Clear();
        if (!IsPlane)
            AddBands(0, 0, 1, -length, generator.Between(0, 0));
        for (int line = 0; line < Lines && IsPlane; line++)
        {
            for (int other = Math.Max(line - Diagonal, 0); other <= Math.Min(line + Diagonal, Lines - 1); other++)
            {
                int place = Diagonal + other - line;
                AddBands(line, other, axes.Outer.Mass[line][place], -length, generator.Between(line, place));
            }
        }

        _factor.Factor();
    }

    /// <summary>The result lasts until the next call.</summary>
    public Row Apply(Row vector)
    {
        vector.CopyTo(_source[Diagonal..]);
        Filters.ByDiagonals(_source, 1, _innerMass, IsPlane ? _halfway.Slice(Diagonal * Width, Length) : _factor.Vector);
        if (IsPlane)
            Filters.ByDiagonals(_halfway, Width, _outerMass, _factor.Vector);
        _factor.Solve();
        return _factor.Vector;
    }

    /// <summary>Makes a vector of a mesh's coefficients, which have a row for each function of the second axis.</summary>
    public void Gather(RowBlock coefficients, Row vector)
    {
        if (axes.InnerIndex == 1)
            coefficients.TransposeTo(vector.AsBlock(Lines, Width));
        for (int line = 0; line < Lines && axes.InnerIndex == 0; line++)
            coefficients[line][..Width].CopyTo(vector[(line * Width)..]);
        for (int line = 0; line < Lines; line++)
            Inner.ToEdgeValues(vector[(line * Width)..], 1);
        for (int i = 0; i < Width && IsPlane; i++)
            axes.Outer.ToEdgeValues(vector[i..], Width);
    }

    /// <summary>The inverse of <see cref="Gather"/>. The vector is overwritten.</summary>
    public void Scatter(Row vector, RowBlock coefficients)
    {
        for (int line = 0; line < Lines; line++)
            Inner.FromEdgeValues(vector[(line * Width)..], 1);
        for (int i = 0; i < Width && IsPlane; i++)
            axes.Outer.FromEdgeValues(vector[i..], Width);
        coefficients.Clear();
        if (axes.InnerIndex == 1)
            vector.AsBlock(Lines, Width).TransposeTo(coefficients);
        for (int line = 0; line < Lines && axes.InnerIndex == 0; line++)
            vector.Slice(line * Width, Width).CopyTo(coefficients[line]);
    }

    // Adds a * the inner Gram matrix + b * the bands, where one line's equations meet another line's functions.
    [MethodImpl(Lanes.Kernel)]
    private void AddBands(int line, int other, double a, double b, Row bands)
    {
        const int Half = Room / 2;
        (Row mass, int width) = (Inner.Mass.All, Width);
        Span<double> entries = stackalloc double[Room];
        for (int i = 0; i < width; i++)
        {
            Vector256<double> Sum(int from) => (CubicSpline.OnCell(mass, from) * a) + (CubicSpline.OnCell(bands, from) * b);
            Sum(i * Room).CopyTo(entries);
            Sum((i * Room) + Half).CopyTo(entries[Half..]);
            _factor.Add((line * width) + i, (other * width) + i - Diagonal, entries[..Bands]);
        }
    }
}
