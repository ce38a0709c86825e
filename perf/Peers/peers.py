"""Times the Python peers of a problem, and prints a JSON line for each run.

The arguments are the problem's name and, for most, its true value and the errors that the peers are to reach.
"""
import functools
import itertools
import json
import math
import sys
import time

GRIDS = "QuantLib finite differences"


def timed(engine, setting, solve):
    """The best of many runs if they are quick, and of a few if not."""
    seconds = []
    while len(seconds) < 200 and sum(seconds) < (3 if len(seconds) < 9 else 0.2):
        began = time.perf_counter()
        value = solve()
        seconds.append(time.perf_counter() - began)
    return {"engine": engine, "setting": setting, "seconds": min(seconds), "value": value}


def report(engine, setting, solve):
    print(json.dumps(timed(engine, setting, solve)))


def cheapest(engine, price, sizes, words):
    """For each error, reports the fastest of the first few sizes that reach it, or else the finest.

    A size must stay accurate with the next of each kind too: one that is right by chance is no use.
    """
    true_value, *errors = map(float, sys.argv[2:])
    error_of = functools.cache(lambda grid: abs(price(*grid) - true_value))
    grids, reported = sorted(itertools.product(*sizes), key=math.prod), set()

    def stays_within(error, grid):
        larger = [grid[:i] + (kind[min(kind.index(grid[i]) + 1, len(kind) - 1)],) + grid[i + 1:] for i, kind in enumerate(sizes)]
        return all(error_of(each) <= error for each in [grid, *larger])

    for error in errors:
        is_reached = error_of(grids[-1]) <= error
        found = itertools.islice(filter(functools.partial(stays_within, error), grids), 3) if is_reached else grids[-1:]
        runs = [timed(engine, words.format(*grid) + ("" if is_reached else ", the finest tried"), lambda: price(*grid)) for grid in found]
        best = min(runs, key=lambda run: run["seconds"])
        if best["setting"] not in reported:
            reported.add(best["setting"])
            print(json.dumps(best))


def pricer(option, make_engine):
    def price(*sizes):
        option.setPricingEngine(make_engine(*sizes))
        return option.NPV()
    return price


def paper():
    """Regress-later on european-call.json, with whole-array operations and BLAS for every product."""
    import numpy as np

    spot, strike, maturity, rate, drift, volatility = 100.0, 100.0, 1.0, 0.01, 0.01, 0.02
    functions, paths, steps = 8, 262_144, 50
    dt = maturity / steps
    orders = np.arange(functions)

    def hermite(u, table):
        table[0], table[1] = 1, u
        for n in range(1, functions - 1):
            np.multiply(u, table[n], out=table[n + 1])
            table[n + 1] -= n * table[n - 1]

    def solve():
        brownian = np.random.default_rng(1).standard_normal((steps, paths))
        for step in range(1, steps):
            brownian[step] += brownian[step - 1]
        y = np.maximum(spot * np.exp((drift - volatility**2 / 2) * maturity + volatility * np.sqrt(dt) * brownian[-1]) - strike, 0)
        table = np.empty((functions, paths))
        expectation = None
        for node in range(steps, 0, -1):
            hermite(brownian[node - 1] / np.sqrt(node), table)
            if expectation is not None:
                y = expectation @ table
            gram = table @ table.T
            alpha = np.linalg.solve(gram, table @ y) if expectation is None else expectation
            z = (alpha * orders / np.sqrt(node * dt))[1:] @ table[:-1]
            beta = np.linalg.solve(gram, table @ (-rate * y - (drift - rate) / volatility * z))
            expectation = (alpha + dt * beta) * np.sqrt((node - 1) / node) ** orders
        return float(expectation[0])

    report("NumPy", "262,144 paths", solve)


def black_scholes(ql, rate, volatility, spot=100):
    """A year has 360 days, so that months and quarters are whole numbers of them."""
    today, days = ql.Date(1, 1, 2025), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    return today, ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), volatility, days)))


def bermudan_put():
    """Its dates are 7.3 days apart, so time is stretched to make that 7 days of 360, with the rate and the variance to match."""
    import QuantLib as ql

    stretch = 350 / 360
    today, process = black_scholes(ql, 0.06 / stretch, 0.2 / math.sqrt(stretch), spot=36)
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 40)
    option = ql.VanillaOption(payoff, ql.BermudanExercise([today + 7 * date for date in range(1, 51)]))
    sizes = (50, 100, 200, 400, 800, 1600, 3200), (50, 75, 100, 150, 200, 300, 400, 800, 1600, 3200)
    cheapest(GRIDS, pricer(option, lambda *grid: ql.FdBlackScholesVanillaEngine(process, *grid)), sizes, "{} steps, {} nodes")

    # The Monte Carlo engine exercises at each of its steps.
    simulate = pricer(ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 350)), lambda pairs: ql.MCAmericanEngine(
        process, "pseudorandom", timeSteps=50, antitheticVariate=True, requiredSamples=pairs, seed=1,
        polynomOrder=3, nCalibrationSamples=min(pairs, 4096)))
    for pairs in (2_000, 10_000, 50_000):
        report("QuantLib Monte Carlo", f"{pairs:,} pairs", lambda: simulate(pairs))


def american_put():
    """Reports every size, for the chart. The caller picks the cheapest."""
    import QuantLib as ql

    today, process = black_scholes(ql, 0.06, 0.2, spot=36)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 40), ql.AmericanExercise(today, today + 360))
    on_grid = pricer(option, lambda *grid: ql.FdBlackScholesVanillaEngine(process, *grid))
    for grid in itertools.product((25, 50, 100, 200, 300, 400, 500, 600, 800, 1200, 3200), (50, 75, 100, 150, 200, 300, 400, 800)):
        report(GRIDS, "{} steps, {} nodes".format(*grid), lambda: on_grid(*grid))
    on_tree = pricer(option, lambda steps: ql.BinomialVanillaEngine(process, "lr", steps))
    for steps in (51, 101, 201, 401, 801, 1601, 3201, 6401):
        report("QuantLib tree", f"Leisen and Reimer, {steps} steps", lambda: on_tree(steps))
    for name in ("fast", "accurate", "highPrecision"):
        scheme = getattr(ql.QdFpAmericanEngine, name + "Scheme")()
        report("QuantLib fixed point", name, pricer(option, lambda: ql.QdFpAmericanEngine(process, scheme)))


def heston(spot, strike, maturity, rate, variance, is_call=False, is_american=False, jumps=None):
    """The variance is (v0, kappa, theta, xi, rho)."""
    import QuantLib as ql

    today, days = ql.Date(1, 1, 2025), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    expiry = today + round(360 * maturity)
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike),
        ql.AmericanExercise(today, expiry) if is_american else ql.EuropeanExercise(expiry))
    market = [ql.YieldTermStructureHandle(ql.FlatForward(today, level, days)) for level in (rate, 0.0)]
    market.append(ql.QuoteHandle(ql.SimpleQuote(spot)))
    if jumps:
        model, on_grid, by_transform = ql.BatesModel(ql.BatesProcess(*market, *variance, *jumps)), ql.FdBatesVanillaEngine, ql.BatesEngine
    else:
        model, on_grid = ql.HestonModel(ql.HestonProcess(*market, *variance)), ql.FdHestonVanillaEngine
        by_transform = ql.AnalyticHestonEngine
    sizes = (10, 15, 25, 35, 50, 75, 100, 150), (25, 35, 50, 75, 100, 150, 200, 300), (10, 15, 25, 35, 50, 75)
    cheapest(GRIDS, pricer(option, lambda *grid: on_grid(model, *grid)), sizes, "{} steps, {} by {} nodes")
    if not is_american:
        points = (8, 12, 16, 24, 32, 48, 64, 96, 144)
        cheapest("QuantLib Fourier integral", pricer(option, lambda order: by_transform(model, order)), [points], "{} points")


def up_and_out_call():
    import QuantLib as ql

    today, process = black_scholes(ql, 0.03, 0.15)
    option = ql.BarrierOption(ql.Barrier.UpOut, 125, 0, ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(today + 360))
    sizes = (25, 50, 100, 200, 400, 800, 1600, 3200, 6400), (50, 100, 200, 400, 800, 1600, 3200)
    cheapest(GRIDS, pricer(option, lambda *grid: ql.FdBlackScholesBarrierEngine(process, *grid)), sizes, "{} steps, {} nodes")
    report("QuantLib formula", "Reiner and Rubinstein", pricer(option, lambda: ql.AnalyticBarrierEngine(process)))


def cash_dividends():
    import QuantLib as ql

    today, process = black_scholes(ql, 0.05, 0.3)
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.AmericanExercise(today, today + 360)
    dates, amounts = [today + 90, today + 270], [2, 2.5]
    # Newer versions give the dividends to the engine.
    if hasattr(ql, "DividendVanillaOption"):
        option, dividends = ql.DividendVanillaOption(payoff, exercise, dates, amounts), []
    else:
        option, dividends = ql.VanillaOption(payoff, exercise), [ql.DividendVector(dates, amounts)]
    sizes = (15, 25, 35, 50, 75, 100, 150, 200, 400, 800, 1600, 3200), (50, 75, 100, 150, 200, 300, 400, 800, 1600, 3200)
    cheapest(GRIDS, pricer(option, lambda *grid: ql.FdBlackScholesVanillaEngine(process, *dividends, *grid)), sizes, "{} steps, {} nodes")


def asian_call():
    import QuantLib as ql

    today, process = black_scholes(ql, 0.0367, 0.17801)
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0, 0, [today + 30 * month for month in range(13)],
        ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(today + 360))
    sizes = (12, 24, 48, 96), (50, 75, 100, 150, 200, 400), (25, 50, 75, 100, 150, 200, 400)
    cheapest(GRIDS, pricer(option, lambda *grid: ql.FdBlackScholesAsianEngine(process, *grid)), sizes, "{} steps, {} by {} nodes")
    report("QuantLib Monte Carlo", "control variate, standard error 1e-3", pricer(option, lambda: ql.MCDiscreteArithmeticAPEngine(
        process, "pseudorandom", controlVariate=True, requiredTolerance=1e-3, seed=1)))


def weighted_basket():
    """Scrambled Sobol points on the principal components, for weighted-basket.json. It gives no error and no hedge."""
    import numpy as np
    from scipy.special import ndtri
    from scipy.stats import qmc

    spots, volatilities = np.array([85, 100, 80, 89, 91]), np.array([0.32, 0.36, 0.13, 0.16, 0.27])
    weights, strike, maturity, rate = np.array([0.205, 0.2189, 0.1415, 0.2023, 0.2323]), 99.6, 0.837, 0.0595
    above = np.zeros((5, 5))
    above[np.triu_indices(5, 1)] = 0.406, 0.319, 0.344, 0.259, 0.435, 0.516, 0.401, 0.361, 0.274, 0.316

    def solve(power):
        variances, axes = np.linalg.eigh((above + above.T + np.eye(5)) * np.outer(volatilities, volatilities) * maturity)
        moves = ndtri(qmc.Sobol(5, seed=1).random_base2(power)) @ (axes * np.sqrt(variances))[:, ::-1].T
        ends = np.exp(np.log(spots) + (rate - volatilities**2 / 2) * maturity + moves)
        return math.exp(-rate * maturity) * np.maximum(ends @ weights - strike, 0).mean()

    cheapest("SciPy", solve, [tuple(range(10, 23))], "2^{} Sobol points")


def max_call():
    """Longstaff and Schwartz on max-call.json with five assets. An error of 0.02 is 2.5 standard errors of 0.008."""
    import QuantLib as ql

    today, plain = black_scholes(ql, 0.05, 0.2)
    dividends = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.1, ql.Actual360()))
    asset = ql.BlackScholesMertonProcess(plain.stateVariable(), dividends, plain.riskFreeRate(), plain.blackVolatility())
    assets = ql.StochasticProcessArray([asset] * 5, [[float(i == j) for i in range(5)] for j in range(5)])
    option = ql.BasketOption(ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100)), ql.AmericanExercise(today, today + 1080))

    # Reaching 0.008 takes many minutes, so a shorter run is scaled by the square of its standard error. Its calibration is not scaled.
    def simulate(pairs):
        option.setPricingEngine(ql.MCAmericanBasketEngine(
            assets, "pseudorandom", timeSteps=9, antitheticVariate=True, requiredSamples=pairs, seed=1, nCalibrationSamples=8192))
        began = time.perf_counter()
        return option.NPV(), time.perf_counter() - began, option.errorEstimate()

    (_, calibration, _), (value, seconds, standard_error) = simulate(100), simulate(40_000)
    for wanted in (0.008, 0.02):
        scaled = calibration + (seconds - calibration) * (standard_error / wanted) ** 2
        print(json.dumps({"engine": "QuantLib Monte Carlo", "setting": f"standard error {wanted}", "seconds": scaled, "value": value}))


PROBLEMS = {
    "weighted-basket": weighted_basket,
    "max-call": max_call,
    "up-and-out-call": up_and_out_call,
    "cash-dividends": cash_dividends,
    "asian-call": asian_call,
    "paper": paper,
    "bermudan-put": bermudan_put,
    "american-put": american_put,
    "heston-american-put": lambda: heston(10, 10, 0.25, 0.1, (0.0625, 5, 0.16, 0.9, 0.1), is_american=True),
    "heston-call": lambda: heston(100, 100, 1, 0, (0.114, 2.58, 0.043, 1, -0.36), is_call=True),
    "bates-put": lambda: heston(100, 100, 0.5, 0.03, (0.04, 2, 0.04, 0.25, -0.5), jumps=(0.2, -0.5, 0.4)),
}

if __name__ == "__main__":
    try:
        PROBLEMS[sys.argv[1]]()
    except ImportError as missing:
        sys.exit(f"{missing.name} is not installed")
