namespace FastBsde;

/// <summary>
/// A further value that is solved alongside a problem's own, on the same sample. Any of the drivers may read it, through
/// <see cref="DriverInputs"/> or a <see cref="DriverPoint"/>. Add it with <see cref="Problem.WithUnknowns"/>.
/// </summary>
public sealed class Unknown
{
    /// <summary>
    /// Another value of the same contract, as if the problem had this terminal value and this driver. It is paid what the events pay,
    /// and makes its own choices.
    /// </summary>
    /// <param name="name">What results and messages call it.</param>
    /// <param name="terminal">Its value at maturity.</param>
    /// <param name="driver">Its driver, in which Y, Z, delta and gamma are its own.</param>
    public Unknown(string name, Payoff terminal, Driver driver)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(terminal);
        ArgumentNullException.ThrowIfNull(driver);
        (Name, Terminal, Driver) = (name, terminal, driver);
    }

    /// <summary>What results and messages call it.</summary>
    public string Name { get; }

    /// <summary>Its value at maturity.</summary>
    public Payoff Terminal { get; }

    /// <summary>Its driver.</summary>
    public Driver Driver { get; }

    /// <summary>Whether it is from <see cref="Adjustment"/>.</summary>
    public bool IsAdjustment { get; internal init; }

    /// <summary>
    /// What a driver adds up while the contract lasts, such as a CVA. Events pay it nothing, and it is 0 once the contract has ended.
    /// The contract must have no exercise and no other choice.
    /// </summary>
    public static Unknown Adjustment(string name, Driver driver) => new(name, Payoff.Constant(0), driver) { IsAdjustment = true };

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
