using System.Diagnostics;

namespace CohortGrains.Benchmarks.Harness;

/// <summary>Seconds that repeats of one piece of work took.</summary>
internal sealed class Timings
{
    private readonly List<double> _seconds = [];

    public int Count => _seconds.Count;

    public double Median => Quantile(0.5);

    public double Fastest => Quantile(0);

    public string Spread => $"{Report.Time(Median)}, 99%: {Report.Time(Quantile(0.99))}";

    public static async Task<double> Of(Func<Task> work)
    {
        long began = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    public async Task<T> Add<T>(Func<Task<T>> work)
    {
        T result = default!;
        double seconds = await Of(async () => result = await work());
        lock (_seconds)
            _seconds.Add(seconds);
        return result;
    }

    private double Quantile(double share) => _seconds.Order().ElementAt((int)(share * _seconds.Count));
}
