namespace FastBsde.Schemes;

/// <summary>The coefficients of each of a problem's values on each sheet.</summary>
internal readonly struct SheetSet(Arena arena, int sheets, int values, int length)
{
    // The tail lets the last value's rows be as wide as the others'.
    private readonly Row _all = arena.Take((((sheets + 1L) * values) - 1) * length);

    /// <summary>A row for each value.</summary>
    public RowBlock On(int sheet) => _all[(sheet * values * length)..].AsBlock(values, length);

    /// <summary>A row for each sheet, which starts with one value's coefficients.</summary>
    public RowBlock Of(int subject) => _all[(subject * length)..].AsBlock(sheets, values * length);
}
