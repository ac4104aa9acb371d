using System.Buffers.Binary;
using KalmanGen.Algebra;
using KalmanGen.Runtime;

namespace KalmanGen.Saving;

/// <summary>The format of <c>Save</c> and <c>Restore</c>, which docs/saved-format.md lays out.</summary>
internal static class SavedFilter
{
    private const uint Magic = 0x4E45474B;
    private const ushort Version = 1;
    private const int LengthOffset = 6;
    private const int HeaderLength = 10;
    private const int ChecksumLength = 4;

    public static byte[] Write(FilterEngine engine)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Magic);
        writer.Write(Version);
        writer.Write(0);
        writer.Write((byte)engine.Kind);
        writer.Write(engine.Layout.IsFloat);
        writer.Write((ushort)engine.Layout.Components.Length);
        foreach ((string name, ComponentKind kind) in engine.Layout.Components)
        {
            writer.Write(name);
            writer.Write((byte)kind);
        }
        writer.Write((ushort)engine.Sensors.Count);
        foreach (SensorFunction sensor in engine.Sensors)
        {
            writer.Write(Key(sensor));
            writer.Write(sensor.Rejections);
        }
        foreach (double number in engine.Payload())
            writer.Write(number);
        writer.Write(0);

        byte[] bytes = stream.ToArray();
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(LengthOffset), bytes.Length);
        BinaryPrimitives.WriteUInt32LittleEndian(
            bytes.AsSpan(bytes.Length - ChecksumLength),
            Crc32.Of(bytes.AsSpan(0, bytes.Length - ChecksumLength))
        );
        return bytes;
    }

    /// <summary>Checks the bytes against the engine, which it does not change.</summary>
    public static (double[] Payload, int[] Rejections) Read(ReadOnlySpan<byte> bytes, FilterEngine engine)
    {
        CheckEnvelope(bytes);
        using var reader = new BinaryReader(new MemoryStream(bytes[HeaderLength..^ChecksumLength].ToArray()));
        try
        {
            CheckFilter(reader, engine);
            int[] rejections = ReadRejections(reader, engine);
            long rest = reader.BaseStream.Length - reader.BaseStream.Position;
            var payload = new double[rest / sizeof(double)];
            for (int i = 0; i < payload.Length; i++)
                payload[i] = reader.ReadDouble();
            return rest % sizeof(double) == 0 && Matrix.AllFinite(payload) && engine.Accepts(payload)
                ? (payload, rejections)
                : throw Bad("its numbers do not fit this filter's model");
        }
        catch (Exception cause) when (cause is IOException or FormatException)
        {
            throw Bad("its fields are malformed", cause);
        }
    }

    private static string Key(SensorFunction sensor) => $"{sensor.Shape.Name}:{sensor.Shape.Output.Name}";

    private static InvalidDataException Bad(string reason, Exception? cause = null) =>
        new($"Cannot restore the filter: {reason}. Nothing was changed.", cause);

    private static void CheckEnvelope(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderLength + ChecksumLength)
            throw Bad($"{bytes.Length} bytes are too few for a saved filter");
        if (BinaryPrimitives.ReadUInt32LittleEndian(bytes) != Magic)
            throw Bad("the bytes do not start with KGEN, so they are not a saved filter");
        int length = BinaryPrimitives.ReadInt32LittleEndian(bytes[LengthOffset..]);
        if (length != bytes.Length)
            throw Bad($"the header gives a length of {length} bytes and there are {bytes.Length}, so they are truncated or damaged");
        if (BinaryPrimitives.ReadUInt32LittleEndian(bytes[^ChecksumLength..]) != Crc32.Of(bytes[..^ChecksumLength]))
            throw Bad("the checksum does not match, so the bytes are damaged");
        int version = BinaryPrimitives.ReadUInt16LittleEndian(bytes[4..]);
        if (version != Version)
            throw Bad($"the format version is {version}, and this release of KalmanGen reads version {Version}");
    }

    private static void CheckFilter(BinaryReader reader, FilterEngine engine)
    {
        var kind = (FilterKind)reader.ReadByte();
        bool isFloat = reader.ReadBoolean();
        var components = new (string Name, ComponentKind Kind)[reader.ReadUInt16()];
        for (int i = 0; i < components.Length; i++)
            components[i] = (reader.ReadString(), (ComponentKind)reader.ReadByte());
        VectorLayout layout = engine.Layout;
        if (isFloat != layout.IsFloat || !components.SequenceEqual(layout.Components))
        {
            throw Bad(
                $"the saved state's layout is {Describe(components, isFloat)}, and {layout.Name} is {Describe(layout.Components, layout.IsFloat)}"
            );
        }
        if (kind != engine.Kind)
            throw Bad($"it was saved by a filter of kind {kind}, and this one is {engine.Kind}");
    }

    // Sensors are matched by name, so that adding or removing one keeps old saves usable.
    private static int[] ReadRejections(BinaryReader reader, FilterEngine engine)
    {
        var rejections = new int[engine.Sensors.Count];
        List<string?> keys = [.. engine.Sensors.Select(Key)];
        for (int left = reader.ReadUInt16(); left > 0; left--)
        {
            (int index, int run) = (keys.IndexOf(reader.ReadString()), reader.ReadInt32());
            if (index >= 0)
                (rejections[index], keys[index]) = (Math.Max(0, run), null);
        }
        return rejections;
    }

    private static string Describe((string Name, ComponentKind Kind)[] components, bool isFloat) =>
        $"({string.Join(", ", components.Select(c => c.Kind == ComponentKind.Number ? c.Name : $"{c.Name}: {c.Kind}"))}) in {(isFloat ? "float" : "double")}";
}
