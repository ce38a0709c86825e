// The first price, from F#. Build with `dotnet build src/Cli -c Release`, and then run `dotnet fsi samples/first-price.fsx`.
// The tool's build folder is used because it holds the library together with the packages that the library needs.
#I "../src/Cli/bin/Release/net10.0"
#r "CommunityToolkit.HighPerformance.dll"
#r "System.Numerics.Tensors.dll"
#r "FastBsde.Simd.dll"
#r "FastBsde.dll"

open FastBsde

let tolerance = 1e-4

let solve (payoff: Payoff) =
    let problem = Problem(BlackScholes(100.0, 0.05, 0.2), 0.25, payoff, Driver.Funding(0.01, 0.06))
    let solution = Bsde.Solve(problem, tolerance)
    printfn "%O: %O" payoff solution
    solution

// Each of these is one call bought at 95 and two sold at 105.
let spellings =
    [ Payoff.Call 95.0 - 2.0 * Payoff.Call 105.0
      Payoff.Call(95.0) - 2 * Payoff.Call(105.0)
      Payoff.Call 95.0 + Payoff.Call 105.0 * -2.0
      -(Payoff.Call 105.0 * 2 - Payoff.Call 95.0)
      (2.0 * Payoff.Call 95.0 + 6.0) / 2.0 - 1.0 - (2.0 + 2.0 * Payoff.Call 105.0)
      10.0 - (10.0 - Payoff.Call 95.0) - 2 * Payoff.Call 105.0
      Payoff.Call 95.0 - Parameter 2.0 * Payoff.Call 105.0 ]

// The funding spread of tests/Support/reference-values.tsv.
let reference = 2.958454

for payoff in spellings do
    let solution = solve payoff

    if not (solution.Converged && abs (solution.Y0 - reference) <= tolerance) then
        failwithf "The price is %f, but should be %f." solution.Y0 reference
