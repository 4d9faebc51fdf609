//! The signed claims of a NATS operator with one user, as the tool `nsc` would make them.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use nkeys::KeyPair;
use serde_json::{Value, json};

pub(crate) struct Operator {
    pub(crate) server_configuration: String,
    pub(crate) credentials: String,
}

impl Operator {
    pub(crate) fn generate() -> Self {
        let (operator, user) = (KeyPair::new_operator(), KeyPair::new_user());
        let (system, account) = (KeyPair::new_account(), KeyPair::new_account());
        let limits = json!({
            "subs": -1, "data": -1, "payload": -1, "conn": -1, "wildcards": true,
            "mem_storage": -1, "disk_storage": -1, "streams": -1, "consumer": -1,
        });
        let trusted = sign(&operator, &operator, json!({ "type": "operator" }));
        let accounts = [(&system, json!({})), (&account, limits)].map(|(key, limits)| {
            let token = sign(&operator, key, json!({ "type": "account", "limits": limits }));
            format!("{}: {token:?}", key.public_key())
        });
        let claims = json!({ "type": "user", "subs": -1, "data": -1, "payload": -1 });
        let blocks = [
            ("NATS USER JWT", sign(&account, &user, claims)),
            ("USER NKEY SEED", user.seed().unwrap()),
        ];
        Self {
            server_configuration: format!(
                "operator: {trusted:?}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{ {} }}",
                system.public_key(),
                accounts.join(", "),
            ),
            credentials: blocks
                .map(|(name, text)| {
                    format!("-----BEGIN {name}-----\n{text}\n------END {name}------\n\n")
                })
                .concat(),
        }
    }
}

fn sign(issuer: &KeyPair, subject: &KeyPair, mut claims: Value) -> String {
    claims["version"] = 2.into();
    let header = json!({ "typ": "JWT", "alg": "ed25519-nkey" });
    let body = json!({ "iss": issuer.public_key(), "sub": subject.public_key(), "nats": claims });
    let text = [header, body].map(|it| BASE64.encode(it.to_string())).join(".");
    format!("{text}.{}", BASE64.encode(issuer.sign(text.as_bytes()).unwrap()))
}
