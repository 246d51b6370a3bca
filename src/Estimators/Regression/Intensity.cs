using CohortGrains.Estimators.Cohorts;

namespace CohortGrains.Estimators.Regression;

internal enum Family
{
    Exponential,
    Weibull,
    Gompertz,
    Piecewise,
}

/// <summary>
/// A parametric hazard in a time whose unit is <paramref name="Unit"/>, which keeps its parameters near 0. They are a log rate
/// for each interval between the <paramref name="Breaks"/>, the columns' coefficients, and for Weibull and Gompertz a shape.
/// </summary>
internal sealed record Intensity(Family Family, StudyTime[] Breaks, double Unit)
{
    public int Intervals => Breaks.Length - 1;

    public bool HasShape => Family is Family.Weibull or Family.Gompertz;

    /// <summary>Where the hazard is constant.</summary>
    public double FlatShape => Family == Family.Weibull ? 1 : 0;

    /// <summary>The part of (start, end] that lies in an interval, as its integral without the rate, and two derivatives by the shape.</summary>
    public (double Value, double First, double Second) Integral(double start, double end, int interval, double shape)
    {
        (start, end) = (Math.Max(start, Breaks[interval].Value) / Unit, Math.Min(end, Breaks[interval + 1].Value) / Unit);
        if (end <= start || !HasShape)
            return (Math.Max(0, end - start), 0, 0);
        (var from, var to) = (FromZero(start, shape), FromZero(end, shape));
        return (to.Value - from.Value, to.First - from.First, to.Second - from.Second);
    }

    /// <summary>The log of the hazard without the rate, and two derivatives by the shape.</summary>
    public (double Value, double First, double Second) LogHazard(double time, double shape) => Family switch
    {
        Family.Weibull => (Math.Log(shape) + (shape - 1) * Math.Log(time / Unit), 1 / shape + Math.Log(time / Unit), -1 / (shape * shape)),
        Family.Gompertz => (shape * time / Unit, time / Unit, 0),
        _ => default,
    };

    /// <summary>Each interval includes its end, and the first its start too.</summary>
    public bool Holds(int interval, long tick) =>
        tick <= Breaks[interval + 1].Tick && (tick > Breaks[interval].Tick || (interval == 0 && Breaks[0].OnTick && tick == Breaks[0].Tick));

    private (double Value, double First, double Second) FromZero(double time, double shape)
    {
        if (time == 0)
            return default;
        if (Family == Family.Weibull)
            return Math.Pow(time, shape) is var power && Math.Log(time) is var log ? (power, power * log, power * log * log) : default;

        // The integrals of t^k e^(γt) on [0, 1] first. Near γt = 0 their closed forms cancel, so there a series is used.
        (double z, double zeroth, double first, double second) = (shape * time, 0, 0, 0);
        if (Math.Abs(z) > 0.5)
        {
            zeroth = (Math.Exp(z) - 1) / z;
            first = (Math.Exp(z) - zeroth) / z;
            second = (Math.Exp(z) - 2 * first) / z;
        }
        else
        {
            for (double n = 0, term = 1; n < 16; term *= z / ++n)
                (zeroth, first, second) = (zeroth + term / (n + 1), first + term / (n + 2), second + term / (n + 3));
        }
        return (time * zeroth, time * time * first, time * time * time * second);
    }
}
