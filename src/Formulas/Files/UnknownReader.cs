namespace FastBsde.Formulas;

/// <summary>Reads a problem file's unknowns. Their names come first, since any driver may read any of them.</summary>
internal sealed class UnknownReader
{
    private readonly (string Name, Entry Entry)[] _members;

    public UnknownReader(Entry? unknowns, ParameterTable parameters, Memory[] memories, int dimension)
    {
        _members = [.. unknowns?.Members ?? []];
        Limits.Check("the number of unknowns", _members.Length, 0, Limits.Unknowns);
        parameters.CheckNewNames(_members, dimension, taken: memories.Select(memory => memory.Name));
    }

    public string[] Names => Array.ConvertAll(_members, member => member.Name);

    /// <param name="compiler">One that has the <see cref="Names"/>.</param>
    /// <param name="isContract">Whether the problem has events or exercise.</param>
    public Unknown[] ReadAll(Compiler compiler, bool isContract)
    {
        for (int i = 0; i < _members.Length; i++)
            compiler.Unknowns[i] = Read(_members[i].Name, _members[i].Entry, compiler, isContract);
        return compiler.Unknowns;
    }

    private static Unknown Read(string name, Entry entry, Compiler compiler, bool isContract)
    {
        var section = new Section(entry, "terminal", "driver", "adjustment", "description");
        bool? isAdjustment = section.Find("adjustment")?.Flag;
        Driver driver = section.Find("driver") is Entry formula ? compiler.Driver(formula.Formula) : Driver.Zero;
        Source terminal = isAdjustment == true && section.Find("terminal") is null ? new(entry.Key, "0") : section["terminal"].Formula;

        // Either a swap's risky value or its CVA looks like this.
        if (isContract && isAdjustment is null && compiler.IsZero(terminal) && driver.Needs.HasFlag(DriverNeeds.Unknowns))
        {
            throw new InvalidProblemException(
                $"{entry.Key} ends at 0 and reads other values, so it needs the key adjustment: "
                + "true if it only adds up its driver, as a CVA does, or false if it is also paid what the contract pays.");
        }

        return new Unknown(name, compiler.Payoff(terminal), driver) { IsAdjustment = isAdjustment == true };
    }
}
