using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Folds;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>A parametric hazard fitted to one group.</summary>
/// <param name="Model">The group's terms.</param>
/// <param name="Intensity">The family, and the unit of time of the fit.</param>
/// <param name="Maximum">With the terms.</param>
/// <param name="Plain">Without them.</param>
/// <param name="Events">In the intervals.</param>
internal sealed record ParametricFit(Model Model, Intensity Intensity, Maximum Maximum, Maximum Plain, double Events)
{
    public static string[] Names(Model model, Intensity intensity) =>
    [
        .. Enumerable.Range(1, intensity.Intervals).Select(interval => intensity.Family == Family.Piecewise ? $"log-rate:{interval}" : "log-rate"),
        .. model.Columns.Select(column => column.Name),
        .. intensity.HasShape ? [intensity.Family == Family.Weibull ? "log-shape" : "slope"] : Array.Empty<string>(),
    ];

    /// <summary>Null, with a note, if the likelihood has no maximum to look for.</summary>
    public static ParametricFit? Of(Workspace workspace, Model model, Intensity intensity)
    {
        (int intervals, string[] names) = (intensity.Intervals, Names(model, intensity));
        var flat = new IntensityFold(model, intensity with { Family = Family.Piecewise }, new double[intervals + model.Columns.Length]);
        Statistic first = workspace.Fold(flat);
        double[] totals = first.Total(flat.Width)[^(2 * intervals)..], events = totals[..intervals], exposures = totals[intervals..];
        string? obstacle = events.Sum() == 0 ? "There are no events, so nothing can be estimated."
            : events.Where((count, i) => count > 0 && exposures[i] == 0).Any() ? "There are events with no time at risk, so the rate is infinite."
            : intensity.Family == Family.Weibull && first.Count(0) > 0
                ? "There are events at time 0, where a Weibull hazard is 0 or infinite. Leave them out with start=0."
            : null;
        if (obstacle is not null)
        {
            model.Note(workspace.Notes, obstacle);
            return null;
        }
        double unit = intensity.Family == Family.Gompertz ? TypicalTime(workspace, model, intensity, exposures.Sum()) : exposures.Sum() / events.Sum();
        intensity = intensity with { Unit = unit };
        Evaluation Evaluate(double[] point)
        {
            var fold = new IntensityFold(model, intensity, point);
            double[] sums = workspace.Fold(fold).Total(fold.Width);
            Matrix<double> information = Sums.Symmetric(sums.AsSpan(1 + point.Length), point.Length);
            return new Evaluation(sums[0], sums[1..(1 + point.Length)], information, [.. information.Diagonal()]);
        }
        double StartOf(int j) => j >= intervals + model.Columns.Length ? intensity.FlatShape
            : j < intervals && events[j] > 0 ? Math.Log(events[j] / exposures[j] * intensity.Unit)
            : 0;
        double[] start = [.. Enumerable.Range(0, names.Length).Select(StartOf)];
        Evaluation atStart = Evaluate(start);
        int[] free = [.. Sums.Independent(atStart.Information, j => atStart.Sizes[j]).Union(intensity.HasShape ? [names.Length - 1] : [])];
        var plain = Maximum.Find(Evaluate, start, atStart, [.. free.Where(j => j < intervals || j >= intervals + model.Columns.Length)]);
        Maximum full = model.Columns.Length == 0 ? plain : Maximum.Find(Evaluate, plain.IsSound ? plain.Point : start, free: free);
        var fit = new ParametricFit(model, intensity, full, plain, events.Sum());
        full.NoteFaults(workspace.Notes, model.Key, names, [.. free.Where(j => double.IsNaN(fit.Parameter(j).Estimate))]);
        return fit;
    }

    /// <summary>A parameter in the cohort's own units; NaN if it, or one that it rests on, is not estimated.</summary>
    public (double Estimate, double Se) Parameter(int index)
    {
        (double[] point, int intervals, double logUnit) = (Maximum.Point, Intensity.Intervals, Math.Log(Intensity.Unit));
        (double[] gradient, double estimate) = (new double[point.Length], 0);
        if (index < intervals)
        {
            gradient[index] = 1;
            foreach ((int j, Column column) in Model.Columns.Index())
                gradient[intervals + j] = -column.Centre / column.Scale;
            if (Intensity.Family == Family.Weibull)
                gradient[^1] = -logUnit;
            estimate = Sums.Dot(gradient, point) - (Intensity.Family == Family.Weibull ? 0 : logUnit);
        }
        else if (index < intervals + Model.Columns.Length || Intensity.Family == Family.Gompertz)
        {
            gradient[index] = 1 / (Model.Columns.ElementAtOrDefault(index - intervals)?.Scale ?? Intensity.Unit);
            estimate = gradient[index] * point[index];
        }
        else
            (gradient[index], estimate) = (1 / point[index], Math.Log(point[index]));
        bool isEstimated = index < intervals ? Maximum.HasConverged && Maximum.Free.Contains(index) && !Maximum.RunsAway(gradient) : Maximum.IsEstimated(index);
        return isEstimated ? (estimate, Se(gradient)) : (double.NaN, double.NaN);
    }

    /// <summary>On (start, end], for a subject with the standardized columns x. NaN where the fit does not reach.</summary>
    public (double Hazard, double Se) Cumulative(double start, double end, double[] x)
    {
        (double[] point, int intervals) = (Maximum.Point, Intensity.Intervals);
        double[] gradient = new double[point.Length];
        double hazard = end > Intensity.Breaks[^1].Value || end < Intensity.Breaks[0].Value || !Maximum.HasConverged ? double.NaN : 0;
        for (int interval = 0; interval < intervals; interval++)
        {
            var integral = Intensity.Integral(start, end, interval, Intensity.HasShape ? point[^1] : 0);
            double rate = integral.Value == 0 ? 0
                : Maximum.IsEstimated(interval) ? Math.Exp(point[interval] + Sums.Dot(x, point.AsSpan(intervals)))
                : double.NaN;
            hazard += gradient[interval] = rate * integral.Value;
            if (Intensity.HasShape)
                gradient[^1] = rate * integral.First;
        }
        Sums.Add(gradient.AsSpan(intervals), hazard, x);
        return Maximum.Infinite.Any(j => j >= intervals) ? (double.NaN, double.NaN) : (hazard, Se(gradient));
    }

    /// <summary>The root mean square of the times at risk, which is in the information of the slope where all parameters are 0.</summary>
    private static double TypicalTime(Workspace workspace, Model model, Intensity gompertz, double exposure)
    {
        var fold = new IntensityFold(model, gompertz, new double[model.Columns.Length + 2]);
        return Math.Sqrt(workspace.Fold(fold).Total(fold.Width)[fold.Point.Length + Sums.Triangle(fold.Point.Length)] / exposure);
    }

    private double Se(double[] gradient) => Math.Sqrt(Sums.Dot(gradient, (Maximum.Covariance * Vector<double>.Build.Dense(gradient)).ToArray()));
}
