using System.Buffers.Binary;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The format of <c>Save</c> and <c>Restore</c>, which docs/saved-format.md lays out.</summary>
internal sealed class SavedFormat(FilterKind ownKind, VectorLayout layout, FunctionShape[] sensors)
{
    public const string Misfit = "its numbers do not fit this filter's model";

    private const uint Magic = 0x4E45474B;
    private const ushort Version = 2;
    private const int LengthOffset = 6;
    private const int HeaderLength = 10;
    private const int ChecksumLength = 4;

    public byte[] Write(SavedFilter filter)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Magic);
        writer.Write(Version);
        writer.Write(0);
        writer.Write((byte)ownKind);
        writer.Write(layout.IsFloat);
        writer.Write((ushort)layout.Components.Length);
        foreach ((string name, ComponentKind kind) in layout.Components)
        {
            writer.Write(name);
            writer.Write((byte)kind);
        }
        writer.Write((ushort)sensors.Length);
        for (int i = 0; i < sensors.Length; i++)
        {
            writer.Write(Key(sensors[i]));
            writer.Write(filter.Rejections[i]);
            writer.Write(filter.Pulses[i].Last);
            writer.Write(filter.Pulses[i].Gap);
        }

        writer.Write(filter.Payload.Length);
        foreach (double number in filter.Payload.Concat(filter.Evidence))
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

    /// <summary>Checks the bytes against the filter, and gives their numbers.</summary>
    public SavedFilter Read(ReadOnlySpan<byte> bytes)
    {
        int version = CheckEnvelope(bytes);
        using var reader = new BinaryReader(new MemoryStream(bytes[HeaderLength..^ChecksumLength].ToArray()));
        try
        {
            CheckFilter(reader);
            (int[] rejections, Pulse[] pulses, bool hasSameSensors) = ReadSensors(reader, version);
            int? length = version == 1 ? null : reader.ReadInt32();
            double[] numbers = ReadNumbers(reader);
            if (length < 0 || length > numbers.Length)
                throw Bad(Misfit);

            int end = length ?? numbers.Length;
            return new(numbers.AsSpan(0, end).ToArray(), rejections, pulses, hasSameSensors ? numbers.AsSpan(end).ToArray() : [])
            {
                Version = version,
            };
        }
        catch (Exception cause) when (cause is IOException or FormatException)
        {
            throw Bad("its fields are malformed", cause);
        }
    }

    private static double[] ReadNumbers(BinaryReader reader)
    {
        long rest = reader.BaseStream.Length - reader.BaseStream.Position;
        var numbers = new double[rest / sizeof(double)];
        for (int i = 0; i < numbers.Length; i++)
            numbers[i] = reader.ReadDouble();
        return rest % sizeof(double) == 0 && Matrix.AllFinite(numbers) ? numbers : throw Bad(Misfit);
    }

    private static string Key(FunctionShape sensor) => $"{sensor.Name}:{sensor.Output.Name}";

    public static InvalidDataException Bad(string reason, Exception? cause = null) =>
        new($"Cannot restore the filter: {reason}. Nothing was changed.", cause);

    private static int CheckEnvelope(ReadOnlySpan<byte> bytes)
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
        return version is >= 1 and <= Version
            ? version
            : throw Bad($"the format version is {version}, and this release of KalmanGen reads versions 1 to {Version}");
    }

    private void CheckFilter(BinaryReader reader)
    {
        var kind = (FilterKind)reader.ReadByte();
        bool isFloat = reader.ReadBoolean();
        var components = new (string Name, ComponentKind Kind)[reader.ReadUInt16()];
        for (int i = 0; i < components.Length; i++)
            components[i] = (reader.ReadString(), (ComponentKind)reader.ReadByte());
        if (isFloat != layout.IsFloat || !components.SequenceEqual(layout.Components))
        {
            throw Bad(
                $"the saved state's layout is {Describe(components, isFloat)}, and {layout.Name} is {Describe(layout.Components, layout.IsFloat)}"
            );
        }
        if (kind != ownKind)
            throw Bad($"it was saved by a filter of kind {kind}, and this one is {ownKind}");
    }

    // Sensors are matched by name, so that adding or removing one keeps old saves usable.
    private (int[] Rejections, Pulse[] Pulses, bool AreSame) ReadSensors(BinaryReader reader, int version)
    {
        var rejections = new int[sensors.Length];
        var pulses = new Pulse[sensors.Length];
        List<string?> keys = [.. sensors.Select(Key)];
        int count = reader.ReadUInt16();
        bool areSame = count == sensors.Length;
        for (int saved = 0; saved < count; saved++)
        {
            (int index, int run) = (keys.IndexOf(reader.ReadString()), reader.ReadInt32());
            Pulse pulse = version == 1 ? default : new(reader.ReadInt64(), reader.ReadInt64());
            if (run < 0 || pulse.Gap < 0 || pulse.Gap > pulse.Last || pulse.Last > 1L << 53)
                throw Bad("a sensor's count of readings is impossible");

            areSame &= index == saved;
            if (index >= 0)
                (rejections[index], pulses[index], keys[index]) = (run, pulse, null);
        }

        return (rejections, pulses, areSame);
    }

    private static string Describe((string Name, ComponentKind Kind)[] components, bool isFloat) =>
        $"({string.Join(", ", components.Select(c => c.Kind == ComponentKind.Number ? c.Name : $"{c.Name}: {c.Kind}"))}) in {(isFloat ? "float" : "double")}";
}
