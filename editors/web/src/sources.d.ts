declare module "*.lzl" {
  const text: string;
  export default text;
}

declare module "*.lam" {
  const text: string;
  export default text;
}
