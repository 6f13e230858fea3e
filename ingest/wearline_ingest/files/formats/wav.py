"""WAV, through libsndfile. Whole numbers are scaled so that full scale is 1."""

from wearline_ingest.files import limits
from wearline_ingest.files.failures import reading
from wearline_ingest.files.signals import Channel, Signals, Source


def read(source: Source) -> Signals:
    with reading(source.name, "WAV", "wav"):
        import soundfile

        try:
            sound = soundfile.SoundFile(source.path)
        except soundfile.LibsndfileError as error:
            # Its full text holds the path, which for an upload is the server's own.
            raise ValueError(error.error_string) from None
        with sound:
            limits.check_samples(sound.frames * sound.channels, source.name)
            values = sound.read(sound.frames, dtype="float64", always_2d=True)
            rate_hz = float(sound.samplerate)
            if sound.subtype not in ("FLOAT", "DOUBLE"):
                source.note("WAV holds no unit: values are shares of full scale.")
            if "should be" in sound.extra_info.partition("data :")[2].partition("\n")[0]:
                source.note("The file is shorter than its header says; it may be cut short.")
    return Signals(tuple(Channel("", column, sample_rate_hz=rate_hz) for column in values.T))
