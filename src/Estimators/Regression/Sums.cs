using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace CohortGrains.Estimators.Regression;

/// <summary>Arithmetic on the few numbers of one row. A symmetric matrix is kept as its lower triangle, row by row.</summary>
internal static class Sums
{
    public static int Triangle(int size) => size * (size + 1) / 2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Span<double> sum, double factor, ReadOnlySpan<double> x)
    {
        for (int i = 0; i < x.Length; i++)
            sum[i] += factor * x[i];
    }

    /// <summary>Adds factor × x x′.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddSquare(Span<double> triangle, double factor, ReadOnlySpan<double> x)
    {
        for (int i = 0, place = 0; i < x.Length; i++)
        {
            double scaled = factor * x[i];
            foreach (double other in x[..(i + 1)])
                triangle[place++] += scaled * other;
        }
    }

    public static Matrix<double> Symmetric(ReadOnlySpan<double> triangle, int size)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(size, size);
        for (int i = 0, place = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
                matrix[i, j] = matrix[j, i] = triangle[place++];
        }
        return matrix;
    }

    public static Matrix<double> Part(Matrix<double> matrix, int[] kept) =>
        Matrix<double>.Build.Dense(kept.Length, kept.Length, (i, j) => matrix[kept[i], kept[j]]);

    /// <summary>The columns that, in order, are no combination of earlier ones. Each is judged against its <paramref name="size"/>.</summary>
    public static int[] Independent(Matrix<double> matrix, Func<int, double> size)
    {
        Matrix<double> rest = matrix.Clone();
        List<int> kept = [];
        for (int j = 0; j < rest.RowCount; j++)
        {
            if (!(rest[j, j] > Math.Max(0, 1e-11 * size(j))))
                continue;
            kept.Add(j);
            for (int i = j + 1; i < rest.RowCount; i++)
            {
                for (int k = j + 1; k <= i; k++)
                    rest[i, k] -= rest[i, j] * rest[k, j] / rest[j, j];
            }
        }
        return [.. kept];
    }

    public static bool IsPositive(Matrix<double> matrix) => Independent(matrix, j => 1e-4 * matrix[j, j]).Length == matrix.RowCount;
}
