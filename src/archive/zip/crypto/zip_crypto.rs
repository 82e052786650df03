//! PKWARE's traditional stream cipher (6.1). It is broken, and so only ever read.

pub const PREAMBLE_BYTES: usize = 12;

const CRC32_STEPS: [u32; 256] = {
    let mut steps = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut value, mut bit) = (byte as u32, 0);
        while bit < 8 {
            value = (value >> 1) ^ ((value & 1) * 0xedb8_8320);
            bit += 1;
        }
        steps[byte] = value;
        byte += 1;
    }
    steps
};

/// The state of the cipher: three keys, which every byte of plain text changes.
pub struct ZipCrypto([u32; 3]);

impl ZipCrypto {
    /// `None` unless the preamble decrypts to something that ends in one of `check_bytes`.
    pub fn new(password: &[u8], preamble: &[u8], check_bytes: [u8; 2]) -> Option<Self> {
        let mut cipher = Self([0x1234_5678, 0x2345_6789, 0x3456_7890]);
        password.iter().for_each(|&byte| cipher.absorb(byte));
        let mut preamble: [u8; PREAMBLE_BYTES] = preamble.try_into().ok()?;
        cipher.decrypt(&mut preamble);
        check_bytes.contains(&preamble[PREAMBLE_BYTES - 1]).then_some(cipher)
    }

    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let low = self.0[2] as u16 | 2;
            *byte ^= (low.wrapping_mul(low ^ 1) >> 8) as u8;
            self.absorb(*byte);
        }
    }

    fn absorb(&mut self, plain: u8) {
        let crc32_step = |crc: u32, byte: u8| (crc >> 8) ^ CRC32_STEPS[usize::from(crc as u8 ^ byte)];
        let [first, second, third] = &mut self.0;
        *first = crc32_step(*first, plain);
        *second = second.wrapping_add(*first & 0xff).wrapping_mul(134_775_813).wrapping_add(1);
        *third = crc32_step(*third, (*second >> 24) as u8);
    }
}
