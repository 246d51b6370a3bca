using CohortGrains.Estimators.Answers;
using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Curves;
using CohortGrains.Estimators.Distributions;
using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Resampling;
using CohortGrains.Estimators.Tallies;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>Aalen's additive model by least squares: Andersen and Borgan (1984), (7.14).</summary>
internal static class Additive
{
    public static readonly Estimator Entry = new(
        "additive", "Aalen's additive regression: the cumulative hazard that each term adds.",
        [Model.Terms, Model.Reference, Timeline.TimesParameter, .. Endpoint.Common, Confidence.Level], Prepare, Resampled.Nothing);

    private static Computation Prepare(Arguments arguments)
    {
        (var endpoint, var timeline) = (Endpoint.Read(arguments), Timeline.Read(arguments));
        var model = Model.Read(arguments, endpoint);
        var confidence = Confidence.Read(arguments, Transform.Plain);
        return workspace =>
        {
            endpoint.NoteCompetition(workspace.Notes, "The terms add to a cause-specific hazard.");
            endpoint.NoteDependence(workspace.Notes);
            (Table rows, Table summary) = (new("time", "term", "estimate", "se", "lower", "upper"), new("term", "z", "p"));
            foreach (Model part in new Survey(workspace, arguments, model).Groups)
            {
                string[] terms = ["intercept", .. part.Columns.Select(column => column.Name)];
                Step[] steps = part.ByBaseline(workspace.Fold(new SquaresByTimeFold(part))) is [var (_, series)]
                    ? Steps(workspace, part, series, timeline)
                    : [];
                if (steps.Length == 0)
                {
                    part.Note(
                        workspace.Notes,
                        "There are no events at which the terms can be told apart, so nothing can be estimated. A term may be constant or collinear.");
                }
                (double[] sums, double[] variances, int taken) = (new double[terms.Length], new double[terms.Length], 0);
                foreach ((double time, int rank) in ReportedTimes.Of(timeline, [.. steps.Select(step => step.Moment)]))
                {
                    for (; taken < rank; taken++)
                    {
                        Sums.Add(sums, 1, steps[taken].Jumps);
                        Sums.Add(variances, 1, steps[taken].Variances);
                    }
                    foreach ((int j, string term) in terms.Index())
                    {
                        Estimate now = steps.Length == 0 ? Estimate.Undefined : confidence.Within(sums[j], Math.Sqrt(variances[j]));
                        rows.Add(part.Key, time, term, now.Value, now.Se, now.Lower, now.Upper);
                    }
                }
                foreach ((int j, string term) in terms.Index())
                {
                    double variance = steps.Sum(step => step.Weights[j] * step.Weights[j] * step.Variances[j]);
                    double z = steps.Sum(step => step.Weights[j] * step.Jumps[j]) / Math.Sqrt(variance);
                    summary.Add(part.Key, term, z, Tails.TwoSidedNormal(z));
                }
            }
            return (rows, summary);
        };
    }

    private static Step[] Steps(Workspace workspace, Model model, Series series, Timeline timeline)
    {
        ReportedTimes.NoteIfPast(workspace.Notes, timeline, series.Keys[^1].Tick);
        (int size, int triangle) = (model.Columns.Length + 1, series.Width / 2);
        Matrix<double> back = Matrix<double>.Build.Dense(size, size, (i, j) =>
            j == 0 ? (i == 0 ? 1 : 0) : i == j ? 1 / model.Columns[j - 1].Scale : i == 0 ? -model.Columns[j - 1].Centre / model.Columns[j - 1].Scale : 0);
        (double[] atRisk, double[] largest, long skipped) = (new double[triangle], new double[size], 0);
        Stack<Step> steps = [];
        for (int i = series.Count - 1; i >= 0; i--)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            Sums.Add(atRisk, 1, series[i][..triangle]);
            if (series[i][triangle] == 0)
                continue;
            Matrix<double> design = Sums.Symmetric(atRisk, size), events = Sums.Symmetric(series[i][triangle..], size);

            // Against the largest sum so far, since that is what rounding error comes from.
            if (Sums.Independent(design, j => largest[j] = Math.Max(largest[j], design[j, j])).Length < size)
            {
                skipped += (long)events[0, 0];
                continue;
            }
            Matrix<double> solve = back * design.Inverse();
            steps.Push(new Step(
                series.Keys[i], [.. solve * events.Column(0)], [.. (solve * events).TransposeAndMultiply(solve).Diagonal().Select(v => Math.Max(0, v))],
                [.. solve.TransposeAndMultiply(back).Diagonal().Select(v => 1 / v)]));
        }
        if (skipped > 0 && steps.Count > 0)
        {
            workspace.Notes.Add(
                "Events at times when those at risk are too few to tell the terms apart add nothing.", model.Key, Wording.Count(skipped, "event"));
        }
        return [.. steps];
    }

    /// <summary>The weights of Aalen's test are the inverse variances that least squares would give.</summary>
    private sealed record Step(Moment Moment, double[] Jumps, double[] Variances, double[] Weights);

    /// <summary>With x = (1, columns), at each moment: what the sum of x x′ gains when time is read backwards, and its sum over the events.</summary>
    private sealed record SquaresByTimeFold(Model Model) : Fold
    {
        public override Statistic Run(FoldInput input)
        {
            var design = new Design(input, Model);
            double[] x = [1, .. Model.Columns.Select(_ => 0.0)];
            int triangle = Sums.Triangle(x.Length);
            return new Statistic(design.Blocks.Select(block =>
            {
                double[] sums = Baseline.Room(block.Moments.Length, 2 * triangle);
                foreach ((int i, Row row) in block.Rows.Index())
                {
                    design.Columns(block, i).CopyTo(x.AsSpan(1));
                    Sums.AddSquare(sums.AsSpan(2 * row.Start * triangle), -row.Weight, x);
                    Sums.AddSquare(sums.AsSpan(2 * row.End * triangle), row.Weight, x);
                    if (row.IsEvent)
                        Sums.AddSquare(sums.AsSpan((2 * row.End + 1) * triangle), row.Weight, x);
                }
                return (block.Key, new Series(block.Moments, sums, 2 * triangle));
            }));
        }
    }
}
