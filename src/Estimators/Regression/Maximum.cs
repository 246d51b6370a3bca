using CohortGrains.Estimators.Answers;
using CohortGrains.Estimators.Curves;
using CohortGrains.Estimators.Distributions;
using CohortGrains.Estimators.Tallies;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>Where a likelihood is greatest, by Newton's method with step halving, and what can be trusted of it.</summary>
internal sealed class Maximum
{
    private const int MostEvaluations = 80;
    private const double LongestStep = 5;
    private const double Settled = 1e-9;

    // A step this long, in standard deviations of its term, that gains nothing is on its way to infinity.
    private const double Runaway = 0.02;

    // So is a parameter whose variance has grown this much since the start.
    private const double VarianceGrowth = 1e5;

    private readonly double[] _lastStep;
    private readonly Matrix<double> _firstCovariance;

    private Maximum(double[] point, Evaluation first, int[] free)
    {
        (Point, First, Last, Free) = (point, first, first, free);
        (_lastStep, _firstCovariance, Covariance) =
            (new double[point.Length], Inverse(first).Covariance, Matrix<double>.Build.Dense(point.Length, point.Length));
    }

    public double[] Point { get; private set; }

    public Evaluation First { get; }

    public Evaluation Last { get; private set; }

    /// <summary>The parameters that the data can tell apart. The others stay where they began.</summary>
    public int[] Free { get; }

    public int[] Infinite { get; private set; } = [];

    public bool HasConverged { get; private set; }

    /// <summary>Whether it converged with every coefficient finite.</summary>
    public bool IsSound => HasConverged && Infinite.Length == 0;

    /// <summary>0 for the parameters that are not free.</summary>
    public Matrix<double> Covariance { get; private set; }

    /// <summary>
    /// Which parameters are free is judged at the start, by <paramref name="expected"/> information if that is given. The climb begins at
    /// the <paramref name="guess"/> if that is higher.
    /// </summary>
    public static Maximum Find(Func<double[], Evaluation> evaluate, double[] start, Evaluation? expected = null, int[]? free = null, double[]? guess = null)
    {
        Evaluation first = expected ?? evaluate(start);
        var maximum = new Maximum(start, first, free ?? Sums.Independent(first.Information, j => first.Sizes[j]));
        if (guess is not null && maximum.Free.Length == start.Length && evaluate(guess) is { IsFinite: true } there
            && there.LogLikelihood > first.LogLikelihood)
            (maximum.Point, maximum.Last) = (guess, there);
        if (first.IsFinite)
            maximum.Climb(evaluate);
        return maximum;
    }

    public bool IsEstimated(int parameter) => HasConverged && Free.Contains(parameter) && !Infinite.Contains(parameter);

    /// <summary>Whether a weighted sum of the parameters is on its way to infinity.</summary>
    public bool RunsAway(double[] weights)
    {
        var sum = Vector<double>.Build.Dense(weights);

        // An outlier can mimic both symptoms, but there the steps have died away beside the value.
        double step = Math.Abs(Sums.Dot(weights, _lastStep));
        return step > 1e-3 * Math.Abs(Sums.Dot(weights, Point))
            && (step > Runaway || (sum * (_firstCovariance * sum) is > 0 and var first && sum * (Covariance * sum) > VarianceGrowth * first));
    }

    /// <summary>Where what is reported are sums of the parameters, <paramref name="infinite"/> says which of those are infinite.</summary>
    public void NoteFaults(Notes notes, GroupKey group, IReadOnlyList<string> names, int[]? infinite = null)
    {
        infinite ??= Infinite;
        string List(IEnumerable<int> parameters) => Wording.List(parameters.Select(parameter => names[parameter]));
        if (Free.Length < Point.Length)
        {
            notes.Add(
                "A term that is constant, or collinear with earlier ones, is left out of the model and is null.", group,
                List(Enumerable.Range(0, Point.Length).Except(Free)));
        }
        if (!HasConverged)
        {
            notes.Add(
                "The fit did not converge, so there are no estimates. "
                    + "A coefficient may be infinite, as when a term orders all the events, or lie on the edge of the possible.",
                group);
        }
        else if (infinite.Length > 0)
        {
            notes.Add(
                "A coefficient is infinite, as when a level has none or all of the events, and is null. The likelihood ratio test still holds.", group,
                List(infinite));
        }
    }

    /// <summary>The columns estimate, se, ratio, lower, upper, z and p.</summary>
    public static Value[] Columns(double estimate, double se, Confidence confidence, Func<double, double> ratio) =>
        [
            estimate, se, ratio(estimate), ratio(estimate - confidence.Critical * se), ratio(estimate + confidence.Critical * se), estimate / se,
            Tails.TwoSidedNormal(estimate / se),
        ];

    private void Climb(Func<double[], Evaluation> evaluate)
    {
        (bool isLast, int evaluations) = (Free.Length == 0, 0);
        while (!isLast)
        {
            Matrix<double> information = Sums.Part(Last.Information, Free);
            Vector<double> score = Vector<double>.Build.Dense(Free.Length, i => Last.Score[Free[i]]);

            // Far from the top some likelihoods are not concave; a ridge then turns the step uphill.
            double ridge = 1e-6 * Math.Max(1e-300, information.Enumerate().Max(Math.Abs));
            for (; !Sums.IsPositive(information) && double.IsFinite(ridge); ridge *= 4)
                information += ridge * Matrix<double>.Build.DenseIdentity(Free.Length);
            Vector<double> step = information.Solve(score);
            isLast = step * score < Settled;
            for (int i = 0; i < Free.Length; i++)
                _lastStep[Free[i]] = step[i];
            for (step /= Math.Max(1, step.AbsoluteMaximum() / Math.Max(LongestStep, Point.Max(Math.Abs))); ; step /= 2)
            {
                if (++evaluations > MostEvaluations)
                    return;
                double[] point = [.. Point];
                for (int i = 0; i < Free.Length; i++)
                    point[Free[i]] += step[i];
                if (evaluate(point) is { IsFinite: true } next && next.LogLikelihood >= Last.LogLikelihood - 1e-12 * (1 + Math.Abs(Last.LogLikelihood)))
                {
                    (Point, Last) = (point, next);
                    break;
                }
            }
        }
        (Covariance, int[] kept) = Inverse(Last);
        Infinite = [.. Free.Where(parameter => RunsAway([.. Point.Select((_, j) => j == parameter ? 1.0 : 0)]))];
        HasConverged = !Free.Except(kept).Except(Infinite).Any();
    }

    private (Matrix<double> Covariance, int[] Kept) Inverse(Evaluation at)
    {
        // Along the way to infinity rounding may have left no information at all.
        int[] kept = [.. Sums.Independent(Sums.Part(at.Information, Free), i => 1e-4 * at.Information[Free[i], Free[i]]).Select(i => Free[i])];
        Matrix<double>? inverse = kept.Length == 0 ? null : Sums.Part(at.Information, kept).Inverse();
        double Entry(int i, int j) => kept.Contains(i) && kept.Contains(j) ? inverse![Array.IndexOf(kept, i), Array.IndexOf(kept, j)] : 0;
        return (Matrix<double>.Build.Dense(Point.Length, Point.Length, Entry), kept);
    }
}
