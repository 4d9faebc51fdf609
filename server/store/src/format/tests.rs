use lazuli_engine::{Evaluation, Form, Limits, Settings};
use lazuli_term::generate::{any_term, seeded, typed_term};
use lazuli_term::{Arm, Kind, Literal, MatchStyle, Pattern, Term, builtin};
use num_bigint::BigInt;
use proptest::prelude::*;
use prost::Message;

use super::schema::Code;
use super::*;
use crate::bundle::Bundle;

const MEMORY: usize = 1 << 30;

fn through_bytes(term: &Term) -> Term {
    let bytes = frame(Content::Program, &encode(&[], &[term]));
    decode(&unframe(Content::Program, &bytes, MEMORY).unwrap(), &[]).unwrap().only_term().unwrap()
}

fn terms() -> impl Strategy<Value = Term> {
    prop_oneof![any_term(), typed_term(true).prop_map(|it| it.0)]
}

#[test]
fn a_deep_term_and_a_much_shared_one_stay_small() {
    let list = builtin::list((0..200_000).map(Term::int));
    assert_eq!(through_bytes(&list).size(), list.size());
    let doubled =
        (0..100).fold(Term::int(1), |it, _| Term::new(Kind::Shared(it.clone().apply([it]))));
    assert!(encode(&[], &[&through_bytes(&doubled)]).encoded_len() < 2_000);
}

#[test]
fn each_kind_of_damage_is_named() {
    let bytes = frame(Content::Program, &encode(&[], &[&Term::string("some text")]));
    let refusal = |bytes: &[u8]| unframe::<Code>(Content::Program, bytes, MEMORY).unwrap_err();
    let changed =
        |place: usize| [&bytes[..place], &[bytes[place] ^ 2], &bytes[place + 1..]].concat();
    (1..bytes.len()).for_each(|length| assert_eq!(refusal(&bytes[..length]), Refusal::Cut));
    (17..bytes.len()).for_each(|place| assert_eq!(refusal(&changed(place)), Refusal::Corrupt));
    assert_eq!(
        [0, 6, 8].map(|it| refusal(&changed(it))),
        [Refusal::Foreign, Refusal::Newer(3), Refusal::OtherContent]
    );
    assert_eq!(
        unframe::<Code>(Content::Program, &bytes, 640),
        Err(Refusal::TooLarge { most_bytes: 10 })
    );
}

#[test]
fn a_number_that_is_larger_than_the_engine_makes_is_refused() {
    let refusals = |number: BigInt| {
        let pattern = Pattern::Literal(Literal::Int(number.clone()));
        let arm = Arm::new(pattern, [], Term::int(0));
        let matching = Term::matching(MatchStyle::Match, Term::int(0), vec![arm]);
        [Term::int(number), matching].map(|term| decode(&encode(&[], &[&term]), &[]).err())
    };
    let largest: BigInt = (BigInt::from(1) << (1u32 << 22)) - BigInt::from(1);
    assert_eq!(refusals(largest.clone()), [None, None]);
    assert_eq!(refusals(-largest.clone()), [None, None]);
    let too_large = Some(Refusal::Malformed("a number is too large"));
    assert_eq!(refusals(largest << 8), [too_large.clone(), too_large]);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_term_comes_back_as_it_was(term in terms()) {
        prop_assert_eq!(through_bytes(&term), term);
    }

    #[test]
    fn whatever_is_accepted_can_be_evaluated_and_printed(
        term in terms(),
        changes in prop::collection::vec((any::<prop::sample::Index>(), 0..24u8), 1..4),
    ) {
        let mut bytes = encode(&[], &[&term]).encode_to_vec();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        if let Some(decoded) = Code::decode(&bytes[..]).ok().and_then(|code| decode(&code, &[]).ok()) {
            let host = Bundle::new(decoded.definitions, decoded.constructors);
            for term in &decoded.others {
                let mut evaluation = Evaluation::new(&host, term, Settings { most_parts: 500, ..Settings::new(Form::Normal) });
                if !matches!(evaluation.run(Limits { steps: 500, bytes: 1 << 24 }), Err(lazuli_engine::Halt::Error(_))) {
                    prop_assert!(!evaluation.read(2_000).to_string().is_empty());
                }
            }
        }
    }
}
