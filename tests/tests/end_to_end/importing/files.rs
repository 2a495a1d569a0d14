//! Binary files, written from their formats' specifications.

use super::noise;

fn crc32(bytes: &[u8]) -> [u8; 4] {
    let step = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
    (!bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))).to_le_bytes()
}

fn short(number: usize) -> [u8; 2] {
    (number as u16).to_le_bytes()
}

fn long(number: usize) -> [u8; 4] {
    (number as u32).to_le_bytes()
}

/// One stored block.
pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let start = b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x01";
    [start, &short(bytes.len())[..], &short(!bytes.len()), bytes, &crc32(bytes), &long(bytes.len())].concat()
}

pub(crate) fn zip(entries: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let (mut body, mut directory) = (Vec::new(), Vec::new());
    for (name, bytes) in entries {
        let (size, name) = (long(bytes.len()), name.as_bytes());
        let fields =
            [b"\x14\0\0\0\0\0\0\0\x21\0", &crc32(bytes)[..], &size, &size, &short(name.len()), &[0; 2]]
                .concat();
        directory.extend([b"PK\x01\x02\x14\0", &fields[..], &[0; 10], &long(body.len()), name].concat());
        body.extend([b"PK\x03\x04", &fields[..], name, bytes].concat());
    }
    let count = short(entries.len());
    [
        &body,
        &directory[..],
        b"PK\x05\x06\0\0\0\0",
        &count,
        &count,
        &long(directory.len()),
        &long(body.len()),
        &[0; 2],
    ]
    .concat()
}

/// Each sheet is given as CSV.
pub(crate) fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |text: &dyn Fn(usize, &str) -> String| {
        String::from_iter((1..).zip(sheets).map(|(n, sheet)| text(n, sheet.0)))
    };
    let listed = each(&|n, name| format!(r#"<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>"#));
    let related = each(&|n, _| {
        format!(r#"<Relationship Id="r{n}" Type="{kind}/worksheet" Target="worksheets/{n}.xml"/>"#)
    });
    let main = format!(r#"<Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>"#);
    let mut parts = vec![
        ("_rels/.rels".to_owned(), format!("<Relationships>{main}</Relationships>")),
        (
            "xl/workbook.xml".to_owned(),
            format!(r#"<workbook xmlns:r="{kind}"><sheets>{listed}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels".to_owned(), format!("<Relationships>{related}</Relationships>")),
    ];
    for (number, (_, csv)) in (1..).zip(sheets) {
        let rows = (1..).zip(csv.lines()).map(|(row, line)| {
            let cells =
                ('A'..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()).map(|(column, cell)| {
                    match cell.parse::<f64>() {
                        Ok(_) => format!(r#"<c r="{column}{row}"><v>{cell}</v></c>"#),
                        Err(_) => format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#),
                    }
                });
            format!(r#"<row r="{row}">{}</row>"#, String::from_iter(cells))
        });
        let sheet = format!("<worksheet><sheetData>{}</sheetData></worksheet>", String::from_iter(rows));
        parts.push((format!("xl/worksheets/{number}.xml"), sheet));
    }
    zip(&Vec::from_iter(parts.iter().map(|(name, xml)| (name.as_str(), xml.clone().into_bytes()))))
}

/// `rows` of noise as 16-bit numbers, row after row.
pub(crate) fn noise_bytes(rows: usize, channels: usize) -> Vec<u8> {
    (0..rows * channels).flat_map(|at| (noise(at / channels, at % channels) as i16).to_le_bytes()).collect()
}

pub(crate) fn wav(rate_hz: usize, channels: usize, samples: &[u8]) -> Vec<u8> {
    let format = [
        &short(1)[..],
        &short(channels),
        &long(rate_hz),
        &long(rate_hz * channels * 2),
        &short(channels * 2),
        &short(16),
    ];
    [
        b"RIFF",
        &long(36 + samples.len())[..],
        b"WAVEfmt ",
        &long(16),
        &format.concat(),
        b"data",
        &long(samples.len()),
        samples,
    ]
    .concat()
}

pub(crate) fn npy(descr: &str, is_fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &short(header.len())[..], header.as_bytes(), data].concat()
}

fn mat_element(kind: usize, content: &[u8]) -> Vec<u8> {
    [
        &long(kind)[..],
        &long(content.len()),
        content,
        &vec![0; content.len().next_multiple_of(8) - content.len()],
    ]
    .concat()
}

fn mat_array(class: usize, name: &str, [rows, columns]: [usize; 2], content: &[u8]) -> Vec<u8> {
    let (flags, shape) = ([long(class), long(0)].concat(), [long(rows), long(columns)].concat());
    mat_element(
        14,
        &[&mat_element(6, &flags), &mat_element(5, &shape), &mat_element(1, name.as_bytes()), content]
            .concat(),
    )
}

pub(crate) fn matrix(name: &str, shape: [usize; 2], value: impl Fn(usize, usize) -> i32) -> Vec<u8> {
    let values =
        (0..shape[0] * shape[1]).flat_map(|at| f64::from(value(at % shape[0], at / shape[0])).to_le_bytes());
    mat_array(6, name, shape, &mat_element(9, &Vec::from_iter(values)))
}

pub(crate) fn number(name: &str, value: i32) -> Vec<u8> {
    matrix(name, [1, 1], |_, _| value)
}

/// The fields' own arrays have no names.
pub(crate) fn structure(name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let names = String::from_iter(fields.iter().map(|(name, _)| format!("{name:\0<16}")));
    let arrays = fields.iter().flat_map(|(_, array)| array.clone());
    let content = [mat_element(5, &long(16)), mat_element(1, names.as_bytes()), arrays.collect()];
    mat_array(2, name, [1, 1], &content.concat())
}

pub(crate) fn mat(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\0\x01IM", &variables.concat()].concat()
}

/// A label, a unit, a rate, and the value of each sample.
pub(crate) type Signal<'a> = (&'a str, &'a str, usize, fn(usize) -> i32);

/// Three records of a second. With three bytes to a sample it is BDF.
pub(crate) fn edf(sample_bytes: usize, signals: &[Signal]) -> Vec<u8> {
    let (count, limit) = (signals.len(), (1 << (8 * sample_bytes - 1)) - 1);
    let field = |width: usize, text: &dyn Fn(&Signal) -> String| {
        String::from_iter(signals.iter().map(|s| format!("{:width$}", text(s))))
    };
    let (blank, bounds) =
        (|_: &Signal| String::new(), field(8, &|_| (-limit).to_string()) + &field(8, &|_| limit.to_string()));
    let header = [
        format!("{:160}01.01.2000.00.00{:<52}{:<8}{:<8}{count:<4}", "X", 256 * (count + 1), 3, 1),
        field(16, &|signal| signal.0.to_owned())
            + &field(80, &blank)
            + &field(8, &|signal| signal.1.to_owned()),
        bounds.repeat(2)
            + &field(80, &blank)
            + &field(8, &|signal| signal.2.to_string())
            + &field(32, &blank),
    ];
    let record = |second: usize| {
        let samples = signals
            .iter()
            .flat_map(move |&(.., rate_hz, value)| (second * rate_hz..(second + 1) * rate_hz).map(value));
        samples.flat_map(move |value| value.to_le_bytes().into_iter().take(sample_bytes))
    };
    let sign: &[u8] = if sample_bytes == 2 { b"0       " } else { b"\xffBIOSEMI" };
    [sign, header.concat().as_bytes(), &Vec::from_iter((0..3).flat_map(record))].concat()
}

fn xdf_chunk(tag: usize, stream: usize, content: &[u8]) -> Vec<u8> {
    [&[4], &long(content.len() + 6)[..], &short(tag), &long(stream), content].concat()
}

fn xdf_stream(id: usize, kind: &str, channels: usize, rate_hz: usize, format: &str) -> Vec<u8> {
    let xml = format!(
        "<info><name>{kind} of the lab</name><type>{kind}</type><channel_count>{channels}</channel_count>\
         <nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format></info>"
    );
    xdf_chunk(2, id, xml.as_bytes())
}

fn xdf_sample(stream: usize, time_s: Option<f64>, values: &[u8]) -> Vec<u8> {
    let stamp = time_s.map_or(vec![0], |time_s| [&[8], &time_s.to_le_bytes()[..]].concat());
    xdf_chunk(3, stream, &[&[1, 1], &stamp[..], values].concat())
}

/// Two stretches of 20 s at 20 Hz, 60 s apart on the recorder's clock. Between them the sender restarts,
/// and its clock with it. Its stamps jitter, and one measured offset is an outlier. The markers come from
/// another computer, at 2.5 s and 65 s.
pub(crate) fn xdf() -> Vec<u8> {
    let offset = |stream: usize, at_s: f64, by_s: f64| {
        xdf_chunk(4, stream, &[at_s.to_le_bytes(), by_s.to_le_bytes()].concat())
    };
    let mut chunks = vec![
        b"XDF:".to_vec(),
        xdf_stream(1, "EMG", 2, 20, "int16"),
        xdf_stream(2, "Markers", 1, 0, "string"),
    ];
    chunks.push(xdf_stream(3, "EEG", 1, 100, "float32"));
    let samples = noise_bytes(800, 2);
    for (stretch, (own_s, recorder_s)) in [(5000.0, 100.0), (10.0, 160.0)].into_iter().enumerate() {
        for row in 0..400 {
            let time_s = own_s + row as f64 / 20.0 + f64::from(noise(row, 5)) * 2e-5;
            chunks.push(xdf_sample(
                1,
                (row % 3 != 2).then_some(time_s),
                &samples[4 * (400 * stretch + row)..][..4],
            ));
        }
        let outlier_s = |step: u32| if step == 2 { 0.3 } else { 0.0 };
        chunks.extend(
            (0..5).map(|step| offset(1, own_s + 5.0 * f64::from(step), recorder_s - own_s + outlier_s(step))),
        );
    }
    chunks.extend([
        offset(2, 900.0, -800.0),
        xdf_sample(2, Some(902.5), b"\x01\x01a"),
        xdf_sample(2, Some(965.0), b"\x01\x01b"),
    ]);
    chunks.concat()
}

/// EMG that states 250 Hz, of which each sample is its own number. `cues` are on the same clock.
pub(crate) fn xdf_of(numbers: impl Iterator<Item = usize>, true_hz: f64, cues: &[(f64, &str)]) -> Vec<u8> {
    let sample = |number: usize| {
        let time_s = 70.0 + number as f64 / true_hz + f64::from(noise(number, 5)) * 2e-5;
        xdf_sample(1, Some(time_s), &short(number))
    };
    let cue = |&(at_s, text): &(f64, &str)| {
        xdf_sample(2, Some(70.0 + at_s), &[&[1, text.len() as u8], text.as_bytes()].concat())
    };
    let headers =
        [b"XDF:".to_vec(), xdf_stream(1, "EMG", 1, 250, "int16"), xdf_stream(2, "Markers", 1, 100, "string")];
    headers.into_iter().chain(numbers.map(sample)).chain(cues.iter().map(cue)).flatten().collect()
}

/// One of each format, with a stated rate or times.
pub(crate) fn of_every_format() -> Vec<(&'static str, Vec<u8>)> {
    let table = super::lines("time_s,emg1,emg2\n", 40, |row| {
        format!("{},{}", row as f64 / 200.0, super::noise_cells(row, 2, ","))
    });
    let (array, rate) =
        (npy("'<i2'", false, "40, 2", &noise_bytes(40, 2)), npy("'<i2'", false, "", &short(200)));
    let records = (0..40)
        .flat_map(|row| [row as i16 * 5, noise(row, 0) as i16, noise(row, 1) as i16])
        .flat_map(i16::to_le_bytes);
    let fields = "[('time_ms', '<i2'), ('emg1', '<i2'), ('emg2', '<i2')]";
    vec![
        ("gz", gzip(table.as_bytes())),
        ("xlsx", xlsx(&[("Sheet", &table)])),
        ("wav", wav(200, 2, &noise_bytes(40, 2))),
        ("npy", npy(fields, false, "40,", &Vec::from_iter(records))),
        ("npz", zip(&[("signal.npy", array), ("fs.npy", rate)])),
        (
            "mat",
            mat(&[structure("take", &[("signal", matrix("", [40, 2], noise)), ("Fs", number("", 200))])]),
        ),
    ]
}
