namespace CohortGrains.Estimators.Packing;

/// <summary>Compares byte strings by content, so that a dictionary can be searched with a span.</summary>
internal sealed class BytesComparer : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
{
    public static readonly BytesComparer Instance = new();

    public static Dictionary<byte[], T>.AlternateLookup<ReadOnlySpan<byte>> NewLookup<T>() =>
        new Dictionary<byte[], T>(Instance).GetAlternateLookup<ReadOnlySpan<byte>>();

    public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

    public int GetHashCode(byte[] obj) => SeededHash.Of(obj);

    public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

    public int GetHashCode(ReadOnlySpan<byte> alternate) => SeededHash.Of(alternate);

    public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();
}
