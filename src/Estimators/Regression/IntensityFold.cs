using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Folds;

namespace CohortGrains.Estimators.Regression;

/// <summary>
/// The log likelihood of Andersen and Borgan (1984), (6.3), its score and its information. Then come each interval's events and
/// expected events; the one count is of events at time 0.
/// </summary>
internal sealed record IntensityFold(Model Model, Intensity Intensity, double[] Point) : Fold
{
    public int Width => 1 + Point.Length + Sums.Triangle(Point.Length) + 2 * Intensity.Intervals;

    public override Statistic Run(FoldInput input)
    {
        (var design, StudyClock clock) = (new Design(input, Model), input.Definition.Clock);
        (int intervals, double[] x, double shape, long atZero) = (Intensity.Intervals, new double[Point.Length], Intensity.HasShape ? Point[^1] : 0, 0);
        var blocks = new Statistic(design.Blocks.Select(block =>
        {
            double[] sums = new double[Width];
            Span<double> score = sums.AsSpan(1, x.Length);
            Span<double> information = sums.AsSpan(1 + x.Length, Sums.Triangle(x.Length));
            Span<double> totals = sums.AsSpan(Width - 2 * intervals);
            foreach ((int i, Row row) in block.Rows.Index())
            {
                design.Columns(block, i).CopyTo(x.AsSpan(intervals));
                (long endTick, double start) = (block.Moments[row.End].Tick, clock.Time(Math.Max(0, block.Moments[row.Start].Tick)));
                atZero += row.IsEvent && endTick == 0 ? (long)row.Weight : 0;
                for (int interval = 0; interval < intervals; x[interval++] = 0)
                {
                    x[interval] = 1;
                    (double logRate, var integral) = (Sums.Dot(x, Point), Intensity.Integral(start, clock.Time(endTick), interval, shape));
                    double events = row.IsEvent && Intensity.Holds(interval, endTick) ? row.Weight : 0;
                    if (events == 0 && integral.Value == 0)
                        continue;
                    (double rate, var hazard) = (row.Weight * Math.Exp(logRate), events > 0 ? Intensity.LogHazard(clock.Time(endTick), shape) : default);
                    sums[0] += events * (logRate + hazard.Value - Math.Log(Intensity.Unit)) - rate * integral.Value;
                    (totals[interval], totals[intervals + interval]) = (totals[interval] + events, totals[intervals + interval] + rate * integral.Value);
                    Sums.Add(score, events - rate * integral.Value, x);
                    Sums.AddSquare(information, rate * integral.Value, x);
                    if (!Intensity.HasShape)
                        continue;
                    score[^1] += events * hazard.First - rate * integral.First;
                    Sums.Add(information[^x.Length..], rate * integral.First, x);
                    information[^1] += rate * integral.Second - events * hazard.Second;
                }
            }
            return (block.Key, Series.Of(sums));
        }));
        return blocks.With(atZero);
    }
}
