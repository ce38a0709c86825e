namespace FastBsde.Cli;

/// <summary>A column that gives a parameter its values, in the unit that its header states, if it states one.</summary>
internal sealed record Supply(int Column, string Header, string Parameter, Unit? Unit = null)
{
    private static readonly string[] OtherCalendars = ["business", "bus", "trading", "working"];

    /// <summary>Whether the header's unit, if any, converts in only one way.</summary>
    public static bool IsCertain(Heading heading, BookParameter parameter) => heading.IsPlain && heading.Unit switch
    {
        null => true,
        { IsTime: true } time => !time.IsConvention && parameter.SureRoles.Contains(Role.Maturity),
        _ => parameter.SureRoles.Any(role => role.IsFraction),
    };

    /// <exception cref="InvalidProblemException">The header states a unit that may or may not be the parameter's own.</exception>
    public static Supply WithUnit(int column, string header, BookParameter parameter)
    {
        var heading = new Heading(header);
        var asWritten = new Supply(column, header, parameter.Name);

        // A time in the header of anything but a maturity is a description, as in "vol 30 days".
        if (heading.Unit is not Unit unit
            || (unit.IsTime && !parameter.Roles.Contains(Role.Maturity))
            || new Heading(parameter.Name).Words.Intersect(unit.Words).Any(word => word.Length > 1))
        {
            return asWritten;
        }

        bool converts = unit.IsTime
            ? (unit == Unit.Years || parameter.SureRoles.Contains(Role.Maturity)) && !heading.Words.Intersect(OtherCalendars).Any()
            : parameter.SureRoles.Any(role => role.IsFraction) || Math.Abs(parameter.Value) <= 1;
        return converts
            ? asWritten with { Unit = unit }
            : throw new InvalidProblemException(
                $"The column '{header}' states a unit, and it is not certain how that converts to {parameter.Name}, which is "
                + $"{parameter.Default} in the problem file. Give the column in the file's unit, under the header {parameter.Name}.");
    }
}
