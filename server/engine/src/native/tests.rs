//! The processor's operations against Rust's, on the operands where an encoding changes.

use num_integer::Integer;

use super::assembly::Register::*;
use super::assembly::{Assembler, Condition, FloatRegister, Reach};
use super::memory;
use super::processor::Entrance;
use crate::code::Arithmetic;

const NUMBERS: [i32; 14] =
    [0, 1, 7, 10, 127, 128, 4095, 4096, 0x1_0000, i32::MAX, -1, -129, -4096, i32::MIN];
const WORDS: [i64; 10] =
    [0, 1, -1, 7, -7, 4096, 0xFFFF_0000, 0x1234_0000_5678, i64::MAX, i64::MIN + 1];
const MIDDLE: usize = 1 << 17;

/// Runs `body` with `Registers` in the middle of some memory. Gives `A`, and that memory.
#[allow(unsafe_code)]
fn run(reach: Reach, body: impl FnOnce(&mut Assembler)) -> (i64, Vec<u8>) {
    let mut out = Assembler::new(reach);
    out.enter_code();
    body(&mut out);
    out.store(Registers.at(-(MIDDLE as i32)), A);
    out.leave_code();
    let (code, mut bytes) =
        (memory::executable(&out.finish().unwrap()).unwrap(), vec![0; 2 * MIDDLE]);
    // SAFETY: the code is an entrance, and each body stays within the memory.
    unsafe {
        let entrance = std::mem::transmute::<*const u8, Entrance<u8, u32>>(code.as_ptr());
        entrance(bytes.as_mut_ptr().add(MIDDLE), 0, 0);
    }
    (i64::from_le_bytes(*bytes.first_chunk().unwrap()), bytes)
}

fn from(word: i64, body: impl FnOnce(&mut Assembler)) -> i64 {
    let start = |out: &mut Assembler| {
        out.set(A, word as u64);
        body(out);
    };
    run(Reach::Near, start).0
}

#[test]
fn an_operation_takes_any_number() {
    for (word, number) in WORDS.into_iter().flat_map(|word| NUMBERS.map(|it| (word, it))) {
        let found = [
            from(word, |out| out.add(A, number)),
            from(word, |out| out.subtract(A, number)),
            from(word, |out| out.and(A, number)),
            from(word, |out| out.or(A, number)),
            from(word, |out| out.xor(A, number)),
            from(word, |out| out.load_address(A, A.words_on(A).plus(number))),
        ];
        let it = i64::from(number);
        let (sum, address) = (word.wrapping_add(it), word.wrapping_mul(9).wrapping_add(it));
        let expected = [sum, word.wrapping_sub(it), word & it, word | it, word ^ it, address];
        assert_eq!(found, expected, "{word} and {number}");
    }
}

#[test]
fn memory_is_reached_at_any_offset() {
    for offset in [-70_000, -257, -256, -3, 0, 4, 127, 128, 255, 257, 16_384, 32_760, 32_768] {
        let (word, bytes) = run(Reach::Near, |out| {
            out.set(B, 2);
            out.store_number(Registers.words_on(B).plus(offset - 16), -2);
            out.store_half_number(Registers.at(offset + 4), 0xFFFF_0001);
            out.load_float(FloatRegister(7), Registers.at(offset));
            out.store_float(Registers.bytes_on(B).plus(offset + 6), FloatRegister(7));
            out.load_half(A, Registers.at(offset + 12));
            out.add(A, Registers.at(offset + 8));
        });
        let stored = 0xFFFF_0001_FFFF_FFFE_u64;
        let place = MIDDLE.strict_add_signed(offset as isize);
        assert_eq!(bytes[place..place + 16], stored.to_le_bytes().repeat(2), "{offset}");
        assert_eq!(word as u64, stored + 0xFFFF_0001, "{offset}");
    }
}

#[test]
fn arithmetic_rounds_down_and_notices_overflow() {
    const OVERFLOWED: i64 = 424_242;
    for (left, right) in WORDS.into_iter().flat_map(|left| WORDS.map(|it| (left, it))) {
        let mut cases = vec![
            (Arithmetic::Add, left.checked_add(right)),
            (Arithmetic::Subtract, left.checked_sub(right)),
            (Arithmetic::Multiply, left.checked_mul(right)),
        ];
        if right != 0 {
            cases.push((Arithmetic::Divide, Some(Integer::div_floor(&left, &right))));
            cases.push((Arithmetic::Remainder, Some(left.mod_floor(&right))));
        }
        for (operation, expected) in cases {
            let found = from(left, |out| {
                let [overflow, end] = out.labels();
                out.set(B, right as u64);
                out.calculate(operation, overflow);
                out.jump(end);
                out.place(overflow);
                out.set(A, OVERFLOWED as u64);
                out.place(end);
            });
            assert_eq!(found, expected.unwrap_or(OVERFLOWED), "{left} and {right}");
        }
    }
}

#[test]
fn a_conditional_jump_holds_near_and_far() {
    use Condition::*;
    for (left, right) in
        [-1, 0, 4096].into_iter().flat_map(|left| [-1, 0, 4096].map(|it| (left, it)))
    {
        let (low, high) = (left as u32, right as u32);
        let cases = [
            (Equal, left == right),
            (NotEqual, left != right),
            (Less, left < right),
            (LessEqual, left <= right),
            (Greater, left > right),
            (GreaterEqual, left >= right),
            (Below, low < high),
            (BelowEqual, low <= high),
            (Above, low > high),
            (AboveEqual, low >= high),
        ];
        for (reach, gap) in [(Reach::Near, 0), (Reach::Far, 1 << 20)] {
            let (taken, _) = run(reach, |out| {
                let (jumps, landings) = (out.label(), cases.map(|_| out.labels()));
                out.set(A, 0);
                out.set(B, i64::from(left) as u64);
                out.jump(jumps);
                for (place, [landing, back]) in landings.into_iter().enumerate() {
                    out.place(landing);
                    out.or(A, 1 << place);
                    out.jump(back);
                }
                out.code.extend(std::iter::repeat_n(0_u8, gap));
                out.place(jumps);
                for ((condition, _), [landing, back]) in cases.into_iter().zip(landings) {
                    out.jump_if(B, condition, right, landing);
                    out.place(back);
                }
            });
            let found = std::array::from_fn(|place| taken >> place & 1 == 1);
            assert_eq!(found, cases.map(|it| it.1), "{left} and {right}");
        }
    }
}
